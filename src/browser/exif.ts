// Finds the small preview that a camera puts in a JPEG's Exif block.

export interface Preview {
  jpeg: ArrayBuffer;
  /** The photo's, from 1 to 8. The preview is stored the same way round, but does not say so. */
  orientation: number;
  /** The photo's long side over its short one, if known. */
  shape?: number;
}

const START_OF_IMAGE = 0xffd8;
const START_OF_SCAN = 0xffda;
const FILL = 0xffff;
const EXIF_MARKER = 0xffe1;
const EXIF_NAME = 0x45786966;
const LITTLE_ENDIAN = 0x4949;
const SHORT = 3;
const ENTRY_BYTES = 12;
const TAGS = { orientation: 0x112, details: 0x8769, width: 0xa002, height: 0xa003, start: 0x201, length: 0x202 };

/** `head` is the start of the file. */
export function findPreview(head: ArrayBuffer): Preview | undefined {
  try {
    const block = exifBlock(new DataView(head));
    return block && previewIn(block);
  } catch (error) {
    // An offset that leads out of the block: it is damaged, or longer than `head`.
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function exifBlock(file: DataView<ArrayBuffer>): ArrayBuffer | undefined {
  if (file.getUint16(0) !== START_OF_IMAGE) return undefined;
  for (let at = 2; file.getUint8(at) === 0xff && file.getUint16(at) !== START_OF_SCAN;) {
    while (file.getUint16(at) === FILL) at++;
    const end = at + 2 + file.getUint16(at + 2);
    if (file.getUint16(at) === EXIF_MARKER && file.getUint32(at + 4) === EXIF_NAME)
      return file.buffer.slice(at + 10, end);
    at = end;
  }
  return undefined;
}

/** The block is a TIFF file, whose first table describes the photo, and whose second the preview. */
function previewIn(block: ArrayBuffer): Preview | undefined {
  const view = new DataView(block);
  const isLittle = view.getUint16(0) === LITTLE_ENDIAN;
  const short = (at: number): number => view.getUint16(at, isLittle);
  const long = (at: number): number => view.getUint32(at, isLittle);
  const endOf = (table: number): number => table + 2 + short(table) * ENTRY_BYTES;
  const valueOf = (table: number, tag: number): number => {
    for (let at = table + 2; table > 0 && at < endOf(table); at += ENTRY_BYTES) {
      if (short(at) === tag) return short(at + 2) === SHORT ? short(at + 8) : long(at + 8);
    }
    return 0;
  };

  const photo = long(4);
  const preview = long(endOf(photo));
  const [start, length] = [valueOf(preview, TAGS.start), valueOf(preview, TAGS.length)];
  if (length === 0 || start + length > block.byteLength || view.getUint16(start) !== START_OF_IMAGE) return undefined;
  const details = valueOf(photo, TAGS.details);
  return {
    jpeg: block.slice(start, start + length),
    orientation: valueOf(photo, TAGS.orientation) || 1,
    shape: shapeOf(valueOf(details, TAGS.width), valueOf(details, TAGS.height)),
  };
}

export function shapeOf(width: number, height: number): number | undefined {
  return width > 0 && height > 0 ? Math.max(width / height, height / width) : undefined;
}
