// Gets the picture for one tile, as cheaply as the file allows.

import { findPreview, type Preview, shapeOf } from './exif';
import { create } from './page';

/** An Exif block has at most 64 KiB, and little comes before it. */
const HEAD_BYTES = 66 * 1024;
/** A larger file is never fetched whole for a tile. */
const SMALL_BYTES = 1024 * 1024;
const PATIENCE_MS = 60_000;
const MOST_ZOOM = 1.5;

/** What turns a picture upright, for each Exif orientation from 2 on. */
const TURNS = [
  'scaleX(-1)',
  'rotate(180deg)',
  'scaleY(-1)',
  'rotate(90deg) scaleY(-1)',
  'rotate(90deg)',
  'rotate(90deg) scaleX(-1)',
  'rotate(270deg)',
];

/** Undefined if there is none to be had. It rejects if the server gave no answer, which may work another time. */
export async function thumbnailOf(url: string, size: number): Promise<HTMLImageElement | undefined> {
  const patience = new AbortController();
  const { signal } = patience;
  setTimeout(() => patience.abort(), PATIENCE_MS);
  const preview = size > HEAD_BYTES && /\.jpe?g$/i.test(url) ? findPreview(await fetchHead(url, signal)) : undefined;
  const small = preview && (await upright(preview));
  if (small || size === 0 || size > SMALL_BYTES) return small;

  const whole = await loadImage(url, signal);
  if (whole) return whole;
  // An image does not tell whether the server or the file was at fault, and the server may have recovered since.
  await fetchHead(url, signal);
  return loadImage(url, signal);
}

async function fetchHead(url: string, signal: AbortSignal): Promise<ArrayBuffer> {
  const response = await fetch(url, { headers: { Range: `bytes=0-${HEAD_BYTES - 1}` }, signal });
  if (response.status === 206) return response.arrayBuffer();
  // A proxy that ignores the range would send the whole photo.
  await response.body?.cancel();
  if (response.ok) return new ArrayBuffer(0);
  throw new Error(`Status ${response.status}`);
}

async function upright({ jpeg, orientation, shape }: Preview): Promise<HTMLImageElement | undefined> {
  const url = URL.createObjectURL(new Blob([jpeg], { type: 'image/jpeg' }));
  const image = await loadImage(url);
  URL.revokeObjectURL(url);
  if (!image) return undefined;
  // Cameras fit a wider photo into a preview of 4 by 3 with black bars, which this zoom pushes out of the tile.
  const ownShape = shapeOf(image.naturalWidth, image.naturalHeight) ?? 1;
  const zoom = Math.max(1, Math.min((shape ?? 1) / ownShape, MOST_ZOOM));
  image.style.transform = `scale(${zoom}) ${TURNS[orientation - 2] ?? ''}`;
  image.style.imageOrientation = 'none';
  return image;
}

function loadImage(src: string, signal?: AbortSignal): Promise<HTMLImageElement | undefined> {
  return new Promise((resolve) => {
    const image = create('img', { alt: '', decoding: 'async', src });
    image.onload = () => resolve(image);
    image.onerror = () => resolve(undefined);
    // An empty address ends the download, with an error.
    signal?.addEventListener('abort', () => image.complete || image.setAttribute('src', ''));
  });
}
