import { meantAs, nearestKey } from './nearest';

test.each([
  [
    'AUTH_USER',
    ['AUTH_USERNAME', 'AUTH_USR', 'AUHT_USER', 'AUTHUSER', 'auth_user_name', 'BASIC_AUTH_USER', 'AUTH_LOGIN'],
  ],
  ['AUTH_PASSWORD', ['AUTH_PASS', 'AUTH_PASSWD', 'AUTH_PWD', 'AUTH_PASWORD', 'AUTH_PASSWROD']],
  ['DOCUMENT_ROOT', ['DOCUMENT_ROT', 'DOC_ROOT', 'DOCROOT', 'DocumentRoot', 'WEB_ROOT']],
  [
    undefined,
    ['OAUTH_USER', 'AUTH0_USER', 'AUTH_URL', 'AUTH_SECRET', 'SMTP_AUTH_USER', 'DB_PASSWORD', 'USER', 'ROOT', 'PWD'],
  ],
])('these are meant as %s: %j', (key, names) => {
  expect(names.map(meantAs)).toEqual(names.map(() => key));
});

test.each([
  ['PROT', 'PORT'],
  ['CLEAN_URL', 'CLEAN_URLS'],
  ['DIRECTORY_LISTNIGS', 'DIRECTORY_LISTING'],
  ['AUTH_PASS', 'AUTH_PASSWORD'],
  ['DOC_ROOT', 'DOCUMENT_ROOT'],
  ['DATABASE_URL', undefined],
  ['HOST', undefined],
  ['NODE_ENV', undefined],
])('for %s the suggestion is %s', (name, key) => {
  expect(nearestKey(name)).toBe(key);
});
