import { broker, standing, trouble } from "../state/connection.js";
import { view } from "../state/exploring.js";
import { claim, hasDeclined, isClaimOpen } from "../state/migration.js";
import { toast } from "../state/toast.js";
import { Dashboard } from "./dashboard/Dashboard.js";
import { Explore } from "./Explore.js";
import { Header } from "./Header.js";
import { Notice } from "./Notice.js";
import { Schema } from "./Schema.js";
import { SignIn } from "./SignIn.js";

const PAGES = { explore: Explore, dashboard: Dashboard, graph: Schema };

export function App() {
  const Page = PAGES[view.value];
  return (
    <>
      <Header />
      {standing.value === "connecting" && trouble.value && (
        <div class="banner">
          <Notice tone="danger">{trouble.value} Trying again…</Notice>
        </div>
      )}
      {standing.value === "signed out" && <SignIn />}
      {broker.value && isClaimOpen.value && <Claim />}
      {broker.value && <Page />}
      <output class="toast">{toast}</output>
    </>
  );
}

function Claim() {
  const decline = () => {
    hasDeclined.value = true;
  };
  const answers = [
    { name: "They are mine", act: claim },
    { name: "Not mine", act: decline },
  ];
  return (
    <div class="banner">
      <Notice action={answers}>
        An earlier release left queries in this browser, and did not record whose they are. Take
        them only if nobody else has signed in here.
      </Notice>
    </div>
  );
}
