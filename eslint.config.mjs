import { builtinModules } from 'node:module';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

const tests = ['src/**/*.test.ts', 'src/e2e/**'];

const NODE = { regex: `^(node:|(${builtinModules.join('|')})$)`, message: 'QuickJS has no Node.' };
const MACHINE = { regex: '^(node:)?(fs|child_process|os)', message: 'Probing the machine is for preflight/.' };

/** Each folder, and the others that it may import from. */
const LAYERS = {
  core: [],
  node: ['core'],
  config: ['core'],
  log: ['core', 'node', 'config'],
  preflight: ['core', 'node', 'config'],
  status: ['core'],
  primary: ['core', 'node', 'config', 'log', 'preflight', 'status'],
  control: ['core', 'config', 'preflight', 'status'],
  'set-password': ['core', 'node', 'config', 'preflight'],
  browser: ['core'],
  loader: ['core', 'node', 'config', 'preflight'],
  hasher: ['core', 'node'],
  'worker/node': ['core', 'node'],
  'worker/sandboxed': ['core'],
};
const FOLDERS = [...Object.keys(LAYERS), 'worker', 'harness', 'tools', 'e2e'];
const ON_QUICKJS = ['core', 'worker/sandboxed'];

const mayNotImport = (folder, ...patterns) => ({
  files: [`src/${folder}/**/*.ts`],
  ignores: tests,
  rules: { 'no-restricted-imports': ['error', { patterns }] },
});

const layerRules = Object.entries(LAYERS).map(([folder, allowed]) => {
  const others = FOLDERS.filter((other) => !allowed.includes(other)).join('|');
  const upwards = { regex: `^(\\.\\./)+(${others})/`, message: 'Imports point the other way.' };
  return mayNotImport(
    folder,
    upwards,
    ...(ON_QUICKJS.includes(folder) ? [NODE] : folder === 'config' ? [MACHINE] : []),
  );
});

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  ts.configs.recommended,
  // Finding control bytes in what clients send is part of the job.
  { rules: { 'no-control-regex': 'off' } },
  {
    files: ['jest.config.js'],
    languageOptions: { sourceType: 'commonjs' },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    files: ['src/**/*.ts'],
    ignores: tests,
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  // No globals are declared for these, so only the language's own are defined: no Buffer, process or setTimeout.
  { files: ON_QUICKJS.map((folder) => `src/${folder}/**/*.ts`), ignores: tests, rules: { 'no-undef': 'error' } },
  layerRules,
  mayNotImport('core/files', NODE, {
    regex: '^\\.\\./(site/|\\.\\./)',
    message: 'Reaching files knows nothing of responses.',
  }),
  mayNotImport('core/http', NODE, { regex: '^\\.\\./', message: 'The protocol stands alone.' }),
);
