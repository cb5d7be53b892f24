// Stands in for Lambda's runtime: runs one invocation of a handler, and reports to the parent process.
const { peakKilobytes } = require('./peak-memory.cjs');

process.once('message', async (/** @type {{ event: unknown, context: object, deadline: number }} */ message) => {
  const [file, exported] = process.argv.slice(2);
  const context = { ...message.context, getRemainingTimeInMillis: () => message.deadline - Date.now() };
  const outcome = await Promise.resolve()
    .then(() => require(file)[exported](message.event, context))
    .then(
      (result) => ({ result }),
      (error) => ({ error: String(error?.message ?? error) }),
    );
  process.stdout.write('', () => process.send({ ...outcome, peakKilobytes: peakKilobytes() }, () => process.exit()));
});
