import { render } from "preact";
import { startDashboards } from "./dashboards/boards.js";
import { open } from "./state/connection.js";
import { start } from "./state/exploring.js";
import { App } from "./views/App.js";
import "./styles/base.css";
import "./styles/frame.css";
import "./styles/query.css";
import "./styles/answers.css";
import "./styles/pictures.css";
import "./styles/dashboard.css";

void open();
startDashboards();
start();
render(<App />, document.body);
