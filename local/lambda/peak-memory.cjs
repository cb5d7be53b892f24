const { existsSync, readFileSync } = require('node:fs');

const STATUS = '/proc/self/status';

/**
 * On Linux `maxRSS` starts from the parent process's size, so the kernel's own figure is read there.
 * @returns {number} the most memory that this process has had, in units of 1,024 bytes
 */
exports.peakKilobytes = () =>
  existsSync(STATUS) ? Number(/VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, 'utf8'))[1]) : process.resourceUsage().maxRSS;
