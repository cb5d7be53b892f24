// A Jest transform for large libraries, which has Node load them once for each worker. Jest would load and warm them up
// again for each test file. Such a library sees the real clock, also while a test simulates time.
module.exports = {
  process: () => ({ code: 'module.exports = requireOutsideSandbox(__filename);' }),
};
