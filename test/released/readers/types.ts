// Reads a package's exports as the TypeScript compiler sees them.
import { resolve } from "node:path";
import ts from "typescript";

/** Types that users only pass along. Their members are Cuboid's own or Yoga's, but for those listed. */
const OPAQUE = {
  Engine: ["close", "model", "settings"],
  Handler: ["fetch", "handleNodeRequestAndResponse"],
  CubeShape: [],
  DimensionDeclaration: [],
  Entities: [],
  EntityPath: [],
  FieldDeclaration: [],
  FieldPath: [],
  MetricDeclaration: [],
  Model: [],
  ModelShape: [],
  Path: [],
  SegmentDeclaration: [],
  Shaped: [],
};

/** Compiles `entry` as the package "cuboid", beside the `users` that import it. */
export function compile(entry, users = []) {
  const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, resolve("."));
  return ts.createProgram([entry, ...users], { ...options, paths: { cuboid: [entry] } });
}

function isPublic({ declarations = [] }, program) {
  return declarations.some(
    (declaration) =>
      !program.isSourceFileDefaultLibrary(declaration.getSourceFile()) &&
      !(declaration.name && ts.isPrivateIdentifier(declaration.name)) &&
      !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier),
  );
}

function membersOf(name, type, program) {
  const members = (type.isUnion() ? type.types : [type]).flatMap((part) =>
    part.isStringLiteral()
      ? [part.value]
      : part
          .getProperties()
          .filter((member) => isPublic(member, program))
          // The compiler's name for [Symbol.asyncIterator] ends in a number of its own.
          .map((member) => member.name.replace(/^__@(\w+)@\d+$/, "Symbol.$1")),
  );
  return [...new Set(members)].filter((member) => OPAQUE[name]?.includes(member) ?? true).sort();
}

/** Each exported type, with its public methods and properties, or with its values if it is a choice. */
export function readTypes(program, entry) {
  const checker = program.getTypeChecker();
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)));
  const types = exported.flatMap((alias) => {
    const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
    if (!(symbol.flags & ts.SymbolFlags.Type)) return [];
    return [[alias.name, membersOf(alias.name, checker.getDeclaredTypeOfSymbol(symbol), program)]];
  });
  return Object.fromEntries(types.sort(([left], [right]) => left.localeCompare(right, "en")));
}

export function typeErrorsIn(program, files) {
  return files
    .flatMap((file) => program.getSemanticDiagnostics(program.getSourceFile(file)))
    .map(({ file, messageText }) => `${file.fileName}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`);
}
