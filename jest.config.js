// The install check points this at the oldest supported aws-cdk-lib.
const { CDK_MODULES } = process.env;

module.exports = {
  moduleNameMapper: CDK_MODULES ? { '^(aws-cdk-lib|constructs)(/.*)?$': `${CDK_MODULES}/$1$2` } : {},
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  setupFiles: ['<rootDir>/test/support/environment.ts'],
  setupFilesAfterEnv: ['<rootDir>/test/support/clean-up.ts'],
  transform: { '\\.[jt]s$': ['@swc/jest', { jsc: { target: 'es2022' } }] },
  // p-map is published as an ES module only.
  transformIgnorePatterns: ['/node_modules/(?!p-map/)', '<rootDir>/dist/'],
  testTimeout: 180_000,
};
