import type { CodegenConfig } from "@graphql-codegen/cli";

const exact = { input: "string | number", output: "string" };

const config: CodegenConfig = {
  schema: "schema/schema.graphql",
  documents: ["examples/client/*.ts"],
  importExtension: ".ts",
  generates: {
    "examples/client/generated/": {
      preset: "client",
      presetConfig: { fragmentMasking: false },
      config: {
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
    },
  },
};

export default config;
