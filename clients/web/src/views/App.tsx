import { standing, trouble } from "../state/connection.js";
import { view } from "../state/exploring.js";
import { toast } from "../state/toast.js";
import { Dashboard } from "./dashboard/Dashboard.js";
import { Explore } from "./Explore.js";
import { Header } from "./Header.js";
import { Notice } from "./Notice.js";
import { Schema } from "./Schema.js";
import { SignIn } from "./SignIn.js";

const PAGES = { explore: Explore, dashboard: Dashboard, graph: Schema };

export function App() {
  const Page = standing.value === "signed out" ? SignIn : PAGES[view.value];
  return (
    <>
      <Header />
      {standing.value === "connecting" && trouble.value && (
        <div class="banner">
          <Notice tone="danger">{trouble.value} Trying again…</Notice>
        </div>
      )}
      <Page />
      <output class="toast">{toast}</output>
    </>
  );
}
