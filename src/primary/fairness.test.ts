import { clientAt } from './fairness';

test.each([
  ['192.0.2.1', '192.0.2.1'],
  ['::ffff:192.0.2.1', '192.0.2.1'],
  ['2001:db8:0:1:a:b:c:d', '2001:db8:0:1::/64'],
  ['2001:db8:0:1::2', '2001:db8:0:1::/64'],
  ['2001:db8::1:0:0:2', '2001:db8:0:0::/64'],
  ['fe80::1%eth0.7', 'fe80:0:0:0::/64'],
])('%s counts as the client %s', (address, client) => {
  expect(clientAt(address)).toBe(client);
});
