import { render } from "preact";
import { open } from "./state/connection.js";
import { start } from "./state/exploring.js";
import { App } from "./views/App.js";
import "./styles/base.css";
import "./styles/frame.css";
import "./styles/query.css";
import "./styles/answers.css";

void open();
start();
render(<App />, document.body);
