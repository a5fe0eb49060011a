import { readFileSync } from 'node:fs';

/** The code blocks in one language under a heading of the recipes page. */
export function recipeBlocks(heading, language) {
  const section = readFileSync('docs/recipes.md', 'utf8')
    .split(/^## /m)
    .find((text) => text.startsWith(heading));
  return [...section.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code);
}
