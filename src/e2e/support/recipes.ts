import { readFileSync } from 'node:fs';
import { basic } from '../../harness/client';

/** The settings in the first such block. */
export function recipeSettings(heading) {
  return Object.fromEntries(
    recipeBlocks(heading, 'ini')[0]
      .match(/^\w+=.*/gm)
      .map((line) => line.split('=')),
  );
}

/** The blocks whose first line names their file, by that name. */
export function recipeFiles(heading) {
  return Object.fromEntries(recipeBlocks(heading, 'ini').map((block) => [/^# (.*)/.exec(block)[1], block]));
}

/** The code blocks in one language under a heading of a page of the manual. */
export function recipeBlocks(heading, language, page = 'recipes') {
  const section = readFileSync(`docs/${page}.md`, 'utf8')
    .split(/^## /m)
    .find((text) => text.startsWith(heading));
  return [...section.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code);
}

/** For each recipe with a user file: what is asked for, by whom, and the status or the name of the file that answers. */
export const LOGIN_RECIPES = [
  ['A password for each person', [['/a', '', 401], ...['ada', 'bob', 'cy'].map((user) => ['/a', user, 'photos/a'])]],
  [
    'A public site with one private folder',
    [
      ['/a', '', 'site/a'],
      ['/family/a', '', 401],
      ['/family/a', 'ada', 'site/family/a'],
      ['/./family//a', '', 401],
    ],
  ],
  [
    'An app and a share on two domains',
    [
      ['http://app.example.org/deep', '', 'app/index.html'],
      ['http://share.example.org/a', '', 401],
      ['http://share.example.org/a', 'ada', 'share/a'],
      ['/a', 'ada', 404],
    ],
  ],
];

export const RECIPE_SITES = Object.fromEntries(
  ['photos/a', 'site/a', 'site/family/a', 'app/index.html', 'share/a'].map((name) => [`srv/${name}`, name]),
);

/** Goes before a recipe's commands, which then run "$0" and type "of <name>" as each password. */
export const TYPING = 'nasmserver() { echo "of $2" | "$0" "$@"; }\n';

export async function expectVisits(server, visits) {
  for (const [target, user, result] of visits) {
    const headers = { Host: 'example.org', Connection: 'close', ...(user && basic(user, `of ${user}`)) };
    const { status, text } = await server.get(target, headers);
    expect([target, user, status === 200 ? text : status]).toEqual([target, user, result]);
  }
}
