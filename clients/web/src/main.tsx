import { render } from "preact";
import { startDashboards } from "./dashboards/boards.js";
import { checkAddress } from "./state/address.js";
import { connected, open } from "./state/connection.js";
import { start } from "./state/exploring.js";
import { migrate } from "./state/migration.js";
import { App } from "./views/App.js";
import "./styles/base.css";
import "./styles/frame.css";
import "./styles/query.css";
import "./styles/answers.css";
import "./styles/pictures.css";
import "./styles/why.css";
import "./styles/dashboard.css";
import "./styles/documents.css";

addEventListener("popstate", checkAddress);
// A page that Back brings out of the browser's cache may be that of a user who has since left.
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
void open();
void connected().then(() => {
  migrate();
  startDashboards();
  start();
});
render(<App />, document.body);
