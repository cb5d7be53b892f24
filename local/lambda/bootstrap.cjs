// Stands in for Lambda's runtime: runs a handler for each message from the parent process.
const { peakKilobytes } = require('./peak-memory.cjs');

const [file, exported, resultMark] = process.argv.slice(2);
let cpuBefore = 0;

process.on('message', async (/** @type {{ event: unknown, context: object, deadline: number }} */ message) => {
  const context = { ...message.context, getRemainingTimeInMillis: () => message.deadline - Date.now() };
  const outcome = await Promise.resolve()
    .then(() => require(file)[exported](message.event, context))
    .then(
      (result) => ({ result }),
      (error) => ({ error: String(error?.message ?? error) }),
    );
  const { user, system } = process.cpuUsage();
  const usage = { peakKilobytes: peakKilobytes(), cpuSeconds: (user + system - cpuBefore) / 1e6 };
  cpuBefore = user + system;
  // On the stream of the log, so that it arrives after the log's last line.
  process.stdout.write(`${resultMark}${JSON.stringify({ ...outcome, ...usage })}\n`);
});
process.on('disconnect', () => process.exit());
