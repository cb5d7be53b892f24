import path from 'node:path';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import tseslint from 'typescript-eslint';

/** The provider's folders. Each may import only from those after it. */
const LAYERS = [
  ...['cloudformation', 'sync', 'apply', 'survey', 'aws'],
  ...['plan', 'calibration', 'replay', 'scaling', 'ownership', 'alarm', 'syntax', 'request', 'common'].map(
    (name) => `core/${name}`,
  ),
];
const from = (layer) => new RegExp(`^lambda/(${LAYERS.slice(LAYERS.indexOf(layer)).join('|')})(/|$)`);

const SHARED_WITH_CONSTRUCT = /^lambda\/core\/(common\/|request\/(?!parse-request))/;
/** A test of the built package checks that these lead to no runtime dependency. */
const READ_BY_ATTACHMENTS = /^lambda\/core\/(scaling|alarm\/numbers|syntax\/rule\/parse)$|^type lambda\/core\/alarm\//;
const PURE = /^(valibot|node:(crypto|util|zlib)|type @aws-sdk\/.*|type aws-lambda)$/;

/** For each folder, the project paths and the packages that it may import. The first match counts. */
const LAYOUT = [
  ['infra/example/', /^infra\/example\//, /^(aws-cdk-lib|constructs|cdk-nag|cdk-clone-alarms$)/],
  [
    'infra/private/attach/',
    new RegExp(`^infra/(?!example/)|${SHARED_WITH_CONSTRUCT.source}|${READ_BY_ATTACHMENTS.source}`),
    /^(aws-cdk-lib|constructs)/,
  ],
  [
    'infra/',
    new RegExp(`^infra/(?!example/)|${SHARED_WITH_CONSTRUCT.source}`),
    /^(aws-cdk-lib|constructs|node:(path|fs))/,
  ],
  // The construct loads these unbundled, and has no runtime dependency.
  ['lambda/core/common/', from('core/common'), /^node:crypto$/],
  [SHARED_WITH_CONSTRUCT, SHARED_WITH_CONSTRUCT, /^$/],
  ['lambda/aws/', from('aws'), /^(@aws-sdk\/|p-map|node:events)/],
  ...LAYERS.map((layer) => [`lambda/${layer}/`, from(layer), PURE]),
  ['lambda/clone-function/', /^type lambda\/core\//, /^$/],
  [/^lambda\/(index|handler)$/, /^lambda\//, PURE],
  ['lambda/', /^$/, /^$/],
  ['cli/', new RegExp(`^(cli/|package\\.json)|${from('survey').source}`), /^(?!aws-cdk-lib|constructs)/],
  ['local/', /^local\//, /^(node:|type @aws-sdk\/)/],
];

/** Paths are resolved first, which `no-restricted-imports` cannot do. */
const importDirections = {
  create(context) {
    const inProject = (file) => path.relative(import.meta.dirname, file).replaceAll(path.sep, '/');
    const file = inProject(context.filename).replace(/\.ts$/, '');
    const [, paths, packages] =
      LAYOUT.find(([where]) => (where.test ? where.test(file) : file.startsWith(where))) ?? [];
    const check = ({ source, importKind }) => {
      if (!source || !paths) return;
      const isRelative = source.value.startsWith('.');
      const target = isRelative ? inProject(path.resolve(context.filename, '..', source.value)) : source.value;
      const allowed = isRelative ? paths : packages;
      if (allowed.test(target) || (importKind === 'type' && allowed.test(`type ${target}`))) return;
      context.report({ node: source, message: `${file} may not import ${target}; see docs/architecture.md.` });
    };
    return { ImportDeclaration: check, ExportAllDeclaration: check, ExportNamedDeclaration: check };
  },
};

export default defineConfig(
  { ignores: ['dist', 'bindings', 'cdk.out', 'coverage'] },
  js.configs.recommended,
  {
    files: ['**/*.js', '**/*.cjs'],
    languageOptions: { sourceType: 'commonjs', globals: { process: 'readonly' } },
  },
  { files: ['test/**/*.ts'], extends: [tseslint.configs.recommended] },
  {
    files: ['**/*.ts'],
    ignores: ['test/**'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { layout: { rules: { 'import-directions': importDirections } }, 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/resolver-next': [createNodeResolver({ extensions: ['.ts'] })],
    },
    rules: {
      'layout/import-directions': 'error',
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
);
