import { PICTURE_ENDINGS, VIDEO_ENDINGS } from '../../browser/kinds';

/** For each kind of file: a colour, a drawing on a grid of 24 by 24, and how its links end. */
const ICONS: [colour: string, path: string, endings: string][] = [
  ['#d9962b', 'M3 5h6l2 3h10v11H3z', '/'],
  ['#3d9a5c', 'M3 5h18v14H3zM3 16l5-5 5 5 3-3 5 5M16 9v.1', PICTURE_ENDINGS.join(' ')],
  ['#c2528b', 'M3 5h18v14H3zM10 9l5 3-5 3z', VIDEO_ENDINGS.join(' ')],
  ['#8a68d4', 'M9 17a2.5 2.5 0 1 1 0-.1V6l11-2v11a2.5 2.5 0 1 1 0-.1', '.mp3 .m4a .flac .ogg .opus .wav .aac'],
  ['#a5764c', 'M3 4h18v5H3zM5 9v11h14V9M10 13h4', '.zip .tar .gz .tgz .xz .bz2 .zst .7z .rar .iso .deb .rpm .whl'],
  ['#d15a4a', 'M6 3h8l5 5v13H6zM9 12h7M9 16h7', '.pdf .txt .md .epub .doc .docx .odt .xlsx .ods .csv'],
  ['#3f86c9', 'M8 7l-5 5 5 5M16 7l5 5-5 5', '.html .css .js .ts .json .xml .yml .py .sh .c .rs .go'],
];
const ANY_FILE = 'M6 3h8l5 5v13H6zM14 3v5h5';
const UP = 'M12 20V5M6 11l6-6 6 6';
const VIEWER_BUTTONS = { close: 'M6 6l12 12M18 6L6 18', previous: 'M15 5l-7 7 7 7', next: 'M9 5l7 7-7 7' };

function mask(path: string): string {
  const stroke = "fill='none' stroke='red' stroke-width='1.7' stroke-linejoin='round' stroke-linecap='round'";
  return `--icon:url("data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 24 24' ${stroke}%3E%3Cpath d='${path}'/%3E%3C/svg%3E")`;
}

/** They go by the link alone, so they cost the server nothing and need no script. */
export function iconRules(): string {
  const kinds = ICONS.map(([colour, path, endings]) => {
    const selectors = endings.split(' ').map((ending) => `[href$="${ending}" i]`);
    return `main a:is(${selectors.join()}){--tint:${colour};${mask(path)}}`;
  });
  const buttons = Object.entries(VIEWER_BUTTONS).map(([name, path]) => `.${name}{${mask(path)}}`);
  return [`main{${mask(ANY_FILE)}}`, `body>ul{${mask(UP)}}`, ...kinds, ...buttons].join('');
}
