import { render } from "preact";
import { App } from "./app.tsx";
import "./styles/theme.css";
import "./styles/controls.css";
import "./styles/page.css";
import "./styles/builder.css";
import "./styles/result.css";
import "./styles/chart.css";
import "./styles/tiles.css";
import "./styles/records.css";

render(<App />, document.body);
