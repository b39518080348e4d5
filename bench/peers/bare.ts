import postgres from "postgres";
import { serveQuestions } from "./answering.ts";

const asText = { to: 1082, from: [1082, 1114], serialize: String, parse: (text: string): string => text };
const sql = postgres(process.env.DATABASE_URL ?? "", { max: 10, types: { asText }, connection: { jit: "off" } });

serveQuestions((text) => sql.unsafe(text, [], { prepare: true }));
