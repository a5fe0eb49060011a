import { readdirSync } from 'node:fs';

/** The program is the files at the top of the folder that it was built into. The folders there are the build's own. */
export function builtFiles(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ name }) => name);
}
