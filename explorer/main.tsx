import { render } from "preact";
import { App } from "./app.tsx";
import "./styles/theme.css";
import "./styles/controls.css";
import "./styles/builder.css";
import "./styles/result.css";
import "./styles/records.css";

render(<App />, document.body);
