import { unsaved } from "../dashboards/boards.js";
import { broker, signOut, standing, summary } from "../state/connection.js";
import { addressOf, show, VIEWS, type View, view } from "../state/exploring.js";
import { switchTheme, theme } from "../state/theme.js";
import { Icon } from "./Icon.js";

const NAMES = { explore: "Explore", dashboard: "Dashboard", graph: "Graph" };
const TONES = {
  connected: "good",
  connecting: "warning",
  reconnecting: "warning",
  "signed out": "",
};

export function Header() {
  const user = broker.value?.welcome.user;
  const otherTheme = theme.value === "dark" ? "light" : "dark";
  return (
    <header class="top">
      <h1>
        <img src="assets/icon.svg" alt="" width="26" height="26" />
        nearmatch
      </h1>
      <nav aria-label="Views">
        {standing.value !== "signed out" && VIEWS.map((name) => <Tab key={name} name={name} />)}
      </nav>
      <span class="graph-title">{summary.value?.title}</span>
      <output class={`lamp ${TONES[standing.value]}`} aria-label="Connection">
        {standing.value}
      </output>
      {user && (
        <button type="button" class="quiet" onClick={signOutWithCare}>
          Sign out {user}
        </button>
      )}
      <button
        type="button"
        class="quiet"
        aria-label={`Use the ${otherTheme} theme`}
        onClick={switchTheme}
      >
        <Icon name={otherTheme} />
      </button>
    </header>
  );
}

function signOutWithCare(): void {
  const warning = "Some changes are not saved, and are lost if this tab is closed. Sign out?";
  if (!unsaved.value.length || confirm(warning)) signOut();
}

function Tab({ name }: { name: View }) {
  const follow = (event: MouseEvent) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    show(name);
  };
  return (
    <a
      href={addressOf(name)}
      aria-current={view.value === name ? "page" : undefined}
      onClick={follow}
    >
      {NAMES[name]}
    </a>
  );
}
