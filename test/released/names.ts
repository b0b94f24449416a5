// The public names of a built checkout, as lists of facts. It reads only what a user could, so it suits any release.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import ts from 'typescript';

const commandIn = (checkout) => join(checkout, 'dist', 'src', 'cli', 'main.js');

/** Help text does not say which flags are required, so the command's own tree is printed in place of a run. */
function commandFacts(checkout) {
  const commander = pathToFileURL(join(checkout, 'node_modules', 'commander', 'esm.mjs'));
  const hook = `
    import { Command } from ${JSON.stringify(commander)};
    const tree = (command) => ({
      names: [command.name(), ...command.aliases()],
      options: command.options,
      arguments: command.registeredArguments,
      commands: command.commands.map(tree),
    });
    Command.prototype.parseAsync = async function () { console.log(JSON.stringify(tree(this))); };`;
  const preload = `data:text/javascript,${encodeURIComponent(hook)}`;
  const factsOf = (command, above) =>
    command.names.flatMap((name) => {
      const path = `${above}${name}`;
      const about = (place, { required, variadic, argChoices = [], envVar, defaultValue }, needed) => [
        place,
        ...(needed ? [`${place} is required`] : []),
        ...(place.includes('--') ? [`${place} takes ${required ? 'a value' : 'none'}`] : []),
        ...(variadic ? [`${place} takes many`] : []),
        ...(envVar ? [`${place} is read from ${envVar}`] : []),
        ...(defaultValue === undefined ? [] : [`${place} defaults to ${defaultValue}`]),
        ...argChoices.map((choice) => `${place} = ${choice}`),
      ];
      return [
        path,
        ...command.options.flatMap((option) =>
          [option.long, option.short]
            .filter(Boolean)
            .flatMap((flag) => about(`${path}.${flag}`, option, option.mandatory)),
        ),
        ...command.arguments.flatMap((argument, at) => about(`${path}.${at}`, argument, argument.required)),
        ...command.commands.flatMap((below) => factsOf(below, `${path} `)),
      ];
    });
  return factsOf(JSON.parse(execFileSync(process.execPath, ['--import', preload, commandIn(checkout)])), '');
}

/** Every export, down to each field, literal and argument. An argument's step in a path is `(n)`. */
function libraryFacts(checkout) {
  const entry = join(checkout, 'src', 'index.ts');
  const options = { strict: true, module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2023 };
  const program = ts.createProgram([entry], {
    ...options,
    typeRoots: [join(checkout, 'node_modules/@types')],
  });
  const checker = program.getTypeChecker();
  const facts = new Set();
  const isOwn = (symbol) =>
    !symbol?.declarations?.some((node) =>
      /node_modules\/(?!zod)(?!typescript\/lib\/lib\.es5)/.test(node.getSourceFile().fileName),
    );
  const isHidden = ({ valueDeclaration: node }) =>
    node && ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier;

  function walk(type, path, above) {
    if (above.includes(type) || type.flags & ts.TypeFlags.Undefined) return;
    const below = (inner, step) => walk(inner, path + step, [...above, type]);
    const name = type.symbol?.name;
    if (type.isUnion()) return type.types.forEach((member) => below(member, ''));
    if (checker.isArrayType(type) || name === 'Promise' || name === 'Observable' || name === 'Iterable') {
      return below(checker.getTypeArguments(type)[0], checker.isArrayType(type) ? '[]' : `<${name}>`);
    }
    if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) {
      const isGeneric = type.flags & ts.TypeFlags.Instantiable;
      return facts.add(`${path} = ${isGeneric ? 'generic' : checker.typeToString(type)}`);
    }
    if (!isOwn(type.symbol) || (type.isClass() && above.length > 0)) return facts.add(`${path} = ${name}`);
    for (const signature of [...type.getCallSignatures(), ...type.getConstructSignatures()]) {
      if (signature.declaration && isHidden({ valueDeclaration: signature.declaration })) continue;
      signature.parameters.forEach((parameter, at) => {
        facts.add(`${path}.(${at})`);
        if (at < signature.minArgumentCount) facts.add(`${path}.(${at}) is required`);
        below(checker.getTypeOfSymbol(parameter), `.(${at})`);
      });
      below(signature.getReturnType(), '.returns');
    }
    for (const field of type.getProperties().filter((each) => !isHidden(each) && isOwn(each))) {
      if (field.name === 'prototype') continue;
      facts.add(`${path}.${field.name}`);
      if (!(field.flags & ts.SymbolFlags.Optional)) facts.add(`${path}.${field.name} is required`);
      below(checker.getTypeOfSymbol(field), `.${field.name}`);
    }
    for (const { type: value } of checker.getIndexInfosOfType(type)) below(value, '.*');
  }

  for (const exported of checker.getExportsOfModule(
    checker.getSymbolAtLocation(program.getSourceFile(entry)),
  )) {
    const symbol = checker.getAliasedSymbol(exported);
    facts.add(exported.name);
    if (symbol.flags & ts.SymbolFlags.Value) walk(checker.getTypeOfSymbol(symbol), exported.name, []);
    if (symbol.flags & ts.SymbolFlags.Type) walk(checker.getDeclaredTypeOfSymbol(symbol), exported.name, []);
  }
  return [...facts];
}

const BOUNDS = {
  '>=': ['minimum', 'exclusiveMinimum', 'minItems', 'minLength'],
  '<=': ['maximum', 'exclusiveMaximum', 'maxItems', 'maxLength'],
};

function schemaFacts(schema, path, definitions = {}) {
  if (typeof schema !== 'object') return [];
  const below = (inner, step) => schemaFacts(inner, path + step, definitions);
  if (schema.$ref) return below(definitions[schema.$ref.split('/').at(-1)], '');
  const { anyOf = [], oneOf = [], allOf = [], properties = {}, required = [] } = schema;
  const values = schema.enum ?? ('const' in schema ? [schema.const] : undefined);
  return [
    path,
    ...(values?.map((value) => JSON.stringify(value)) ?? [schema.type ?? []].flat()).map(
      (value) => `${path} = ${value}`,
    ),
    ...Object.entries(BOUNDS).flatMap(([sign, keys]) =>
      keys.filter((key) => key in schema).map((key) => `${path} ${sign} ${schema[key]}`),
    ),
    ...required.map((key) => `${path}.${key} is required`),
    ...[...anyOf, ...oneOf, ...allOf].flatMap((inner) => below(inner, '')),
    ...Object.entries(properties).flatMap(([key, inner]) => below(inner, `.${key}`)),
    ...below(schema.items, '[]'),
    ...below(schema.additionalProperties, '.*'),
  ];
}

export async function namesOf(checkout) {
  const document = (name) =>
    JSON.parse(execFileSync(process.execPath, [commandIn(checkout), 'schema', name]));
  const { channels, operations, components } = document('asyncapi');
  const payloads = (isRequest) =>
    Object.entries(channels)
      .filter(([name]) => name.endsWith('Request') === isRequest)
      .flatMap(([name, { address }]) => schemaFacts(components.schemas[name], address, components.schemas));
  const { F50Error } = await import(pathToFileURL(join(checkout, 'dist', 'src', 'index.js')));
  const facts = {
    commands: commandFacts(checkout),
    library: libraryFacts(checkout),
    requests: payloads(true),
    messages: payloads(false),
    retained: Object.values(operations)
      .filter(({ bindings }) => bindings.mqtt.retain)
      .map(({ channel }) => channels[channel.$ref.split('/').at(-1)].address),
    errors: components.schemas.Error.properties.code.enum.map(
      (code) => `${code} = ${new F50Error(code, '').kind}`,
    ),
    stationFile: schemaFacts(document('station'), 'station'),
    deviceFile: schemaFacts(document('device'), 'device'),
    resultFile: schemaFacts(document('result'), 'result'),
  };
  return Object.fromEntries(Object.entries(facts).map(([part, list]) => [part, [...new Set(list)].sort()]));
}

/** What would break a program that was written against `released`. `isInput` says which paths that program supplies. */
export function breaches(released, present, isInput) {
  const [before, now] = [new Set(released), new Set(present)];
  const requirement = (fact) => /^((.*)\.[^.]+) is required$/.exec(fact);
  const bound = (fact) => /^(.*) ([<>]=) (\S+)$/.exec(fact);
  const lost = released.filter(
    (fact) => !now.has(fact) && !bound(fact) && !(requirement(fact) && isInput(fact)),
  );
  const releasedBounds = released.map(bound).filter(Boolean);
  const tighter = present.filter((fact) => {
    if (before.has(fact) || !isInput(fact)) return false;
    if (requirement(fact)) return before.has(requirement(fact)[2]);
    const [, path, sign, limit] = bound(fact) ?? [];
    const isNoTighter = ([, oldPath, oldSign, old]) =>
      oldPath === path && oldSign === sign && (sign === '>=' ? +limit <= +old : +limit >= +old);
    return before.has(path) && !releasedBounds.some(isNoTighter);
  });
  return [...lost.map((fact) => `lost: ${fact}`), ...tighter.map((fact) => `new: ${fact}`)];
}
