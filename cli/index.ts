#!/usr/bin/env node
import { run } from './program';

// The AWS SDK's notice about Node versions would clutter the command's output.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
// output/write.ts handles failed writes. Without a listener, their error events would end the process.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

void run(process.argv.slice(2)).then((code) => (process.exitCode = code));
