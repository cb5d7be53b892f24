import path from 'node:path';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const SHARED_WITH_CONSTRUCT = /^lambda\/core\/(request|naming|option-checks|problems|text|collections)$/;

/** For each folder, the project paths and the packages that it may import. The first match counts. */
const LAYOUT = [
  ['infra/example/', /^infra\/example\//, /^(aws-cdk-lib|constructs|cdk-nag|cdk-clone-alarms$)/],
  ['infra/', new RegExp(`^infra/(?!example/)|${SHARED_WITH_CONSTRUCT.source}`), /^(aws-cdk-lib|constructs|node:path)/],
  // The construct loads these unbundled, and has no runtime dependency.
  [SHARED_WITH_CONSTRUCT, SHARED_WITH_CONSTRUCT, /^node:crypto$/],
  ['lambda/core/', /^lambda\/core\//, /^(valibot|node:(crypto|util|zlib)|type @aws-sdk\/.*)$/],
  ['lambda/aws/', /^lambda\/(core|aws)\//, /^(@aws-sdk\/|type @aws-sdk\/|p-map|node:events)/],
  ['lambda/survey/', /^lambda\/(core|aws|survey)\//, /^type @aws-sdk\//],
  ['lambda/', /^lambda\//, /^type aws-lambda$/],
  ['clone-function/', /^type lambda\/core\//, /^$/],
  ['cli/', /^(cli\/|lambda\/(core|aws|survey)\/|package\.json)/, /^(?!aws-cdk-lib|constructs)/],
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
    plugins: { layout: { rules: { 'import-directions': importDirections } } },
    rules: {
      'layout/import-directions': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
);
