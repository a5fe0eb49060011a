import { hostName, locationOf, parseTarget } from './target';

test.each([
  ['/a%20b?x=%zz', { path: '/a b', query: '?x=%zz' }],
  ['/a+b#part', { path: '/a+b', query: '' }],
  ['/%252e', { path: '/%2e', query: '' }],
  ['/%ff', { path: '/\xff', query: '' }],
  ['//a///b%2f/', { path: '/a/b/', query: '' }],
  ['HTTP://ada:secret@Site.example:81?q', { path: '/', query: '?q', authority: 'Site.example:81' }],
  ['/././a/%2e//./.b/.', { path: '/a/.b/', query: '' }],
  ['/./../a./...', { path: '/../a./...', query: '' }],
  ['a.txt', undefined],
  ['ftp://site.example/', undefined],
  ['/%', undefined],
  ['/%4', undefined],
  ['/a%00', undefined],
])('the target %s is %j', (target, expected) => {
  expect(parseTarget(target)).toEqual(expected && { ...expected, rawPath: expect.any(String) });
});

test.each([
  ['/docs?a=1&b=%20', '/docs/?a=1&b=%20'],
  ['//other.example', '/other.example/'],
  ['/\\other.example', '/%5Cother.example/'],
  ['/a%0d%0aSet-Cookie:x', '/a%0D%0ASet-Cookie%3Ax/'],
  ['/a%3f%23%25?\xe9"', '/a%3F%23%25/?%E9%22'],
])('%s is redirected to %s', (target, location) => {
  const { path, query } = parseTarget(target);
  expect(locationOf(`${path}/`, query)).toBe(location);
});

test.each([
  ['A.Example.:8080', 'a.example'],
  ['[::1]:80', '[::1]'],
  ['[::1]', '[::1]'],
])('the host in %s is %s', (authority, name) => {
  expect(hostName(authority)).toBe(name);
});
