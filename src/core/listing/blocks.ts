/**
 * Browsers lay out only the blocks that are on screen, which keeps a long listing quick. So many fill the last line of
 * a grid of three to six columns.
 */
export const ROWS_PER_BLOCK = 240;
