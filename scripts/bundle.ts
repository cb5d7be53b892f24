// Bundles what runs outside the CDK app, so that users need neither esbuild nor Docker, nor any runtime dependency.
import { writeFileSync } from 'node:fs';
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

const provider = bundle('lambda/index.ts', 'dist/provider/index.js', true);
// An app with "type": "module" must not change how Node reads the staged copy.
writeFileSync('dist/provider/package.json', '{ "type": "commonjs" }\n');
bundle('clone-function/index.ts', 'dist/clone-function/index.js', false);

// The SDK's types are copied in, so that a handler is typed without the SDK installed.
const [types = ''] = generateDtsBundle(
  [
    {
      filePath: 'clone-function/index.ts',
      libraries: { inlinedLibraries: ['@aws-sdk/client-cloudwatch'] },
      output: { exportReferencedTypes: false, noBanner: true },
    },
  ],
  { preferredConfigPath: 'scripts/tsconfig.types.json' },
);
writeFileSync('dist/clone-function/index.d.ts', types);
writeFileSync('dist/THIRD_PARTY_NOTICES.txt', licenceNotices(Object.keys(provider.inputs)));
