#!/usr/bin/env node
import { run } from './program';

// Its notice about Node versions would come between the command's own lines.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
// A failed write is judged where it is made. Unheard, its event would end the process.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

void run(process.argv.slice(2)).then((code) => (process.exitCode = code));
