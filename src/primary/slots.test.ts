import { Slots } from './slots';

const request = (state, root = 'a', share = Infinity) => ({ state, root, share, client: 'client' });

/** How many more requests for a root get a slot. */
function granted(slots, root) {
  let count = 0;
  for (; !slots.obstacleFor(request('waiting', root)); count++) slots.count(request('granted', root));
  return count;
}

test('a request has a slot from its grant until its worker is done or reaped', () => {
  const states = ['admitting', 'waiting', 'granted', 'deciding', 'sending', 'pausing', 'stuck'];
  expect(states.map((state) => 1 - granted(new Slots([request(state)], 1, false)))).toEqual([0, 0, 1, 1, 1, 0, 1]);
});

test('each site that never answers takes half of what the others leave', () => {
  const slots = new Slots([], 20, true);
  expect(['a', 'b', 'c', 'd', 'e'].map((root) => granted(slots, root))).toEqual([10, 5, 3, 1, 1]);
});

test('a site that answers can have every slot, and so can the only one', () => {
  expect(granted(new Slots(Array(19).fill(request('sending')), 20, true), 'a')).toBe(1);
  expect(granted(new Slots([], 20, false), 'a')).toBe(20);
});

test("a pause keeps the client's share taken", () => {
  expect(new Slots([request('pausing', 'a', 1)], 20, false).obstacleFor(request('waiting', 'a', 1))).toBe('client');
});

test.each([
  [20, 15],
  [2, 1],
])('of %i slots, the sites on one disk get %i together', (free, most) => {
  const slots = new Slots([], free, true);
  const onDisk = [...'abcdefgh'.repeat(20)].map((root) => ({ ...request('granted', root), disk: '0:40' }));
  const taken = onDisk.filter((it) => !slots.obstacleFor(it) && (slots.count(it), true));
  expect([taken.length, slots.obstacleFor(request('waiting', 'other'))]).toEqual([most, undefined]);
});
