import { aliasesOf, disksApartFrom, parseMounts } from './mounts';

const mounts = parseMounts(
  [
    '1 0 8:1 / / rw shared:1 - ext4 /dev/sda1 rw',
    '2 1 0:5 / /proc/sys/fs/binfmt_misc rw - autofs systemd-1 rw',
    '3 1 0:6 / /run rw - tmpfs tmpfs rw',
    '4 1 8:17 /site /www rw - ext4 /dev/sdb1 rw',
    '5 1 8:17 /site/my\\040family /family rw - ext4 /dev/sdb1 rw',
    '6 1 8:17 /site/my\\040family/trip /trip rw - ext4 /dev/sdb1 rw',
    '7 1 8:17 /site /hidden rw - ext4 /dev/sdb1 rw',
    '8 7 0:40 / /hidden rw - fuse.sshfs nas: rw',
  ].join('\n'),
);

test('a folder is found under every mount that shows it or a part of it, unless another hides that', () => {
  expect(aliasesOf('/family', mounts)).toEqual({ whole: ['/www/my family'], parts: ['/trip'], disks: [] });
  expect(aliasesOf('/www/other', mounts)).toEqual({ whole: [], parts: [], disks: [] });
});

test('of two mounts at one point, the child counts, though it was moved there and is listed first', () => {
  const table = ['1 0 8:1 / /', '2 3 0:2 / /family/a', '3 1 0:3 / /family/a', '4 1 0:2 / /www/a', '5 1 0:3 / /www/b'];
  const stacked = parseMounts(table.map((line) => `${line} rw - ext4 disk rw`).join('\n'));
  expect(aliasesOf('/family', stacked).disks).toEqual(['/www/a']);
});

test('other disks are those of other devices that can hang', () => {
  expect(disksApartFrom(['/www/a'], mounts)).toEqual(['/hidden']);
  expect(disksApartFrom(['/srv'], mounts)).toEqual(['/www', '/family', '/trip', '/hidden']);
});
