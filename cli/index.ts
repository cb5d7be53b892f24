#!/usr/bin/env node
import { run } from './program';

// Its notice about Node versions would come between the command's own lines.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
// A reader such as `head` may close the pipe early.
process.stdout.on('error', () => process.exit());

void run(process.argv.slice(2)).then((code) => (process.exitCode = code));
