import otherTypes from 'mime/types/other.js';
import standardTypes from 'mime/types/standard.js';

/** How mime marks an extension that belongs to another type first. */
const SECOND_CHOICE = '*';

/** Where a browser would refuse or misread what mime says. The first line for an extension counts. */
export const CORRECTIONS = {
  'audio/flac': ['flac'],
  'video/mp4': ['m4v'],
  'text/javascript': ['cjs'],
  'text/plain': ['rs', 'org'],
};

/** All that mime knows, as lines of "extension type". */
export const MEDIA_TABLE = `\n${lines(CORRECTIONS)}${lines(standardTypes)}${lines(otherTypes)}`;

function lines(extensionsByType: Record<string, readonly string[]>): string {
  return Object.entries(extensionsByType)
    .flatMap(([type, extensions]) => extensions.map((extension) => `${extension} ${type}\n`))
    .filter((line) => !line.startsWith(SECOND_CHOICE))
    .join('');
}
