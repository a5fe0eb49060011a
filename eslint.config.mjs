import { builtinModules } from 'node:module';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

const tests = ['src/**/*.test.ts', 'src/e2e/**'];

const NODE = {
  regex: `^(node:|(${builtinModules.join('|')})$)|/(files|send-queue)$|/node/`,
  message: 'QuickJS has no Node.',
};
const folders = (...names) => ({ regex: `^(\\.\\.?/)+(${names.join('|')})/`, message: 'Imports point the other way.' });

const mayNotImport = (files, ...patterns) => ({
  files: [files].flat(),
  ignores: tests,
  rules: { 'no-restricted-imports': ['error', { patterns }] },
});

/** What both kinds of worker run, and what runs on QuickJS alone. */
const withoutNode = [
  'src/{http,site,worker/sandboxed}/**/*.ts',
  'src/worker/*.ts',
  'src/{errors,ipc,progress,system,text-file}.ts',
];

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
  { files: withoutNode, ignores: tests, rules: { 'no-undef': 'error' } },
  mayNotImport('src/primary/**/*.ts', folders('site', 'worker')),
  mayNotImport('src/{config,log}/**/*.ts', folders('primary')),
  mayNotImport('src/worker/node/*.ts', folders('primary', 'config', 'log')),
  mayNotImport(withoutNode, NODE, folders('primary', 'config', 'log')),
  mayNotImport('src/site/**/*.ts', NODE, folders('primary', 'config', 'log', 'worker')),
  mayNotImport('src/http/*.ts', NODE, { regex: '^\\.\\./', message: 'The protocol stands alone.' }),
);
