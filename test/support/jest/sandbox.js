// Jest's own environment, without its main cost. Jest puts a proxy in front of the sandbox's global object, so every
// mention of Math, Object or Array in the code under test is a call out of the JavaScript engine.
const vm = require('node:vm');
const { TestEnvironment } = require('jest-environment-node');

module.exports = class Sandbox extends TestEnvironment {
  constructor(...args) {
    // Jest has no option for this. Before Node 20.18 the constant is missing, and the tests are only slower.
    const { createContext } = vm;
    vm.createContext = () => createContext(vm.constants?.DONT_CONTEXTIFY);
    try {
      super(...args);
    } finally {
      vm.createContext = createContext;
    }
    // Jest records 100 frames for each error, and maps each frame to its source.
    Error.stackTraceLimit = this.global.Error.stackTraceLimit = 20;
    // For load-once.js. The libraries that are loaded outside the sandbox must see the tests' environment variables.
    this.global.requireOutsideSandbox = require;
    this.global.process.env = process.env;
  }
};
