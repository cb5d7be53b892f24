// `npm run bench [-- GROUP...]`. Prints the table of docs/benchmarks.md, and fails if a target is missed.
import { cpus } from 'node:os';
import { backtesting, printing } from './backtest';
import { calibrationCost } from './calibration/cost';
import { calibration } from './calibration/signal';
import { planning } from './planning';
import { calling, creating, footprint } from './provider';
import { markdown } from './report';
import { status } from './status';
import { syncing } from './sync';
import { synthesizing } from './synthesis';
import { tuning } from './tuning';

const GROUPS = {
  creating,
  calling,
  syncing,
  planning,
  footprint,
  printing,
  status,
  backtesting,
  tuning,
  calibration,
  calibrationCost,
  synthesizing,
};

async function main(wanted: readonly string[]): Promise<void> {
  const unknown = wanted.find((name) => !(name in GROUPS));
  if (unknown) throw new Error(`There is no group "${unknown}". Choose from ${Object.keys(GROUPS).join(', ')}.`);
  console.log(
    `Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}\n\n| Case | Measured | Target |\n|---|---|---|`,
  );
  for (const [name, group] of Object.entries(GROUPS)) {
    if (wanted.length > 0 && !wanted.includes(name)) continue;
    for await (const row of group()) {
      console.log(markdown(row));
      if (row.target && !row.target[1]) process.exitCode = 1;
    }
  }
}

process.env.AWS_EC2_METADATA_DISABLED = 'true';
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
void main(process.argv.slice(2));
