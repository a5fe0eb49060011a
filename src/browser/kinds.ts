export const PICTURE_ENDINGS = '.jpg .jpeg .png .gif .webp .avif .heic .svg .bmp .tif .tiff'.split(' ');
export const VIDEO_ENDINGS = '.mp4 .m4v .mkv .webm .mov .avi .mpg'.split(' ');

export function kindOf(path: string): 'picture' | 'video' | undefined {
  const ending = path.slice(path.lastIndexOf('.')).toLowerCase();
  return PICTURE_ENDINGS.includes(ending) ? 'picture' : VIDEO_ENDINGS.includes(ending) ? 'video' : undefined;
}
