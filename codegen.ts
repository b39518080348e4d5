import type { CodegenConfig } from "@graphql-codegen/cli";

const exact = { input: "string | number", output: "string" };

const client = {
  preset: "client",
  presetConfig: { fragmentMasking: false },
  config: {
    // Queries stay text, for plain fetch. Apollo and urql need parsed documents.
    documentMode: "string",
    enumsAsTypes: true,
    useTypeImports: true,
    strictScalars: true,
    scalars: {
      SafeInt: "number",
      BigInt: exact,
      Decimal: exact,
      Date: "string",
      DateTime: "string",
      Time: "string",
      Duration: "string",
      UUID: "string",
      Bytes: "string",
      Inet: "string",
      JSON: "unknown",
      RangeValue: "unknown",
    },
  },
} as const;

const config: CodegenConfig = {
  schema: "schema/schema.graphql",
  importExtension: ".ts",
  generates: {
    "examples/client/generated/": { ...client, documents: ["examples/client/*.ts"] },
    "explorer/api/generated/": { ...client, documents: ["explorer/api/documents.graphql"] },
  },
};

export default config;
