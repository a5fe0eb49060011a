import { listingContent } from './listing';

test.each([
  [1_000_000, 'a'],
  [40_000, '\xe9'.repeat(250)],
])('a folder of %i entries is refused before any is opened', (count, name) => {
  const gate = { system: { list: (_, most) => Array(Math.min(count, most)).fill(name) } };
  expect(listingContent({ path: '/', fd: 3 }, {}, gate, {})).toEqual({ kind: 'forbidden', cause: 'too many' });
});
