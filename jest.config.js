module.exports = {
  roots: ['<rootDir>/src'],
  testMatch: ['**/*.test.ts'],
  // The tests mostly wait for servers, so more can run at once than there are cores.
  maxWorkers: Math.max(3, require('node:os').availableParallelism()),
  testTimeout: 60_000,
  transform: {
    '\\.[jt]s$': ['ts-jest', { tsconfig: { module: 'commonjs', rootDir: '.', allowJs: true, isolatedModules: true } }],
  },
  // mime ships as ES modules only.
  transformIgnorePatterns: ['/node_modules/(?!mime/)'],
};
