import { ownCrc32 } from './system';

test("the checksum for older Nodes gives CRC-32's check value, in one piece or in two", () => {
  const [first, second] = [Buffer.from('1234'), Buffer.from('56789')];
  expect([ownCrc32(Buffer.concat([first, second])), ownCrc32(second, ownCrc32(first))]).toEqual([
    0xcbf43926, 0xcbf43926,
  ]);
});
