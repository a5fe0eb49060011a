import { readdirSync, readFileSync } from 'node:fs';

test('no test is skipped but through needs(), where CI can refuse it', () => {
  const skips = /\b(test|it|describe)\.(skip|only|todo)\b|\b(xtest|xit|xdescribe)\(/;
  const files = readdirSync('src', { recursive: true }).filter((name) => name.endsWith('.ts'));
  expect(files.filter((name) => skips.test(readFileSync(`src/${name}`, 'utf8')))).toEqual(['e2e/support/needs.ts']);
});
