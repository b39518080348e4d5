import { pino } from "pino";

/** A logger whose lines a test can read. */
export function memoryLog() {
  const lines = [];
  return { lines, logger: pino({ level: "warn" }, { write: (line) => lines.push(JSON.parse(line)) }) };
}
