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

  // An image that loads by itself does not tell whether the server or the file was at fault.
  return loadImage(await (await ask(url, { signal })).blob());
}

async function ask(url: string, options: RequestInit): Promise<Response> {
  const response = await fetch(url, options);
  if (!response.ok) throw new Error(`Status ${response.status}`);
  return response;
}

async function fetchHead(url: string, signal: AbortSignal): Promise<ArrayBuffer> {
  const response = await ask(url, { headers: { Range: `bytes=0-${HEAD_BYTES - 1}` }, signal });
  if (response.status === 206) return response.arrayBuffer();
  // A proxy that ignores the range would send the whole photo.
  await response.body?.cancel();
  return new ArrayBuffer(0);
}

async function upright({ jpeg, orientation, shape }: Preview): Promise<HTMLImageElement | undefined> {
  const image = await loadImage(new Blob([jpeg], { type: 'image/jpeg' }));
  if (!image) return undefined;
  // Cameras fit a wider photo into a preview of 4 by 3 with black bars, which this zoom pushes out of the tile.
  const ownShape = shapeOf(image.naturalWidth, image.naturalHeight) ?? 1;
  const zoom = Math.max(1, Math.min((shape ?? 1) / ownShape, MOST_ZOOM));
  image.style.transform = `scale(${zoom}) ${TURNS[orientation - 2] ?? ''}`;
  image.style.imageOrientation = 'none';
  return image;
}

function loadImage(file: Blob): Promise<HTMLImageElement | undefined> {
  const src = URL.createObjectURL(file);
  return new Promise<HTMLImageElement | undefined>((resolve) => {
    const image = create('img', { alt: '', decoding: 'async', src });
    image.onload = () => resolve(image);
    image.onerror = () => resolve(undefined);
  }).finally(() => URL.revokeObjectURL(src));
}
