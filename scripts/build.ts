// Compiles the construct with jsii, and bundles what runs outside the CDK app, so that users need neither esbuild nor
// Docker, nor any runtime dependency.
//
// package.json runs this as `postprepare`, which npm calls when it sets up a checkout, its own of a git dependency
// included. A `prepare` would do so too, but npm warns of one in a tarball. `prepack` runs it only where this folder
// is, as jsii-pacmak also packs an installed copy.
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { generateDtsBundle } from 'dts-bundle-generator';
import { buildSync, type Metafile } from 'esbuild';
import { licenceNotices } from './licence-notices';

function bundle(entry: string, outfile: string, minify: boolean): Metafile {
  return buildSync({
    entryPoints: [entry],
    outfile,
    bundle: true,
    platform: 'node',
    target: 'node20',
    // The SDK's ES modules can be tree-shaken, which halves the size.
    mainFields: ['module', 'main'],
    minify,
    legalComments: 'none',
    metafile: true,
  }).metafile;
}

rmSync('dist', { recursive: true, force: true });
// The oldest aws-cdk-lib is tested by the install check, so it need not be the one that is built against.
const silenced = ['--silence-warnings', 'metadata/missing-dev-dependency'];
execFileSync(process.execPath, [require.resolve('jsii/bin/jsii'), ...silenced], {
  stdio: ['ignore', process.stderr, process.stderr],
  env: { ...process.env, JSII_SILENCE_WARNING_END_OF_LIFE_NODE_VERSION: '20' },
});

const provider = bundle('lambda/index.ts', 'dist/provider/index.js', true);
// An app with "type": "module" must not change how Node reads the staged copy.
writeFileSync('dist/provider/package.json', '{ "type": "commonjs" }\n');
const cli = bundle('cli/index.ts', 'dist/cli/index.js', true);
const page = buildSync({
  entryPoints: ['cli/report/page/main.ts', 'cli/report/page/styles.css'].map((entry) => ({ in: entry, out: 'page' })),
  outdir: 'dist/cli',
  bundle: true,
  minify: true,
  banner: { js: '/* Includes uPlot, copyright Leon Sorokin, under the MIT licence. */' },
  metafile: true,
}).metafile;
bundle('lambda/clone-function/index.ts', 'dist/clone-function/index.js', false);

// The SDK's types are copied in, so that a handler is typed without the SDK installed.
const [types = ''] = generateDtsBundle(
  [
    {
      filePath: 'lambda/clone-function/index.ts',
      libraries: { inlinedLibraries: ['@aws-sdk/client-cloudwatch'] },
      output: { exportReferencedTypes: false, noBanner: true },
    },
  ],
  { preferredConfigPath: 'scripts/tsconfig.types.json' },
);
writeFileSync('dist/clone-function/index.d.ts', types);
writeFileSync(
  'dist/THIRD_PARTY_NOTICES.txt',
  licenceNotices([provider, cli, page].flatMap(({ inputs }) => Object.keys(inputs))),
);
