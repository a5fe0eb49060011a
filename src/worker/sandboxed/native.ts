import type { Bytes } from '../../core/http/bytes';
import type { System } from '../../core/system';

/** What calls.c binds. A call that fails throws an Error with a `code`. */
export interface Native extends System {
  /** For core/http/ascii.ts, core/constants.ts and core/site/listings.ts. */
  isAscii(text: string): boolean;
  constant(name: string): string;
  loadListings(): unknown;

  /** Waits for input. `fd` is a descriptor that came with it, or -1. No bytes means that the other end has gone. */
  receive(channel: number): { bytes: Bytes; fd: number };
  /** These two give the count of bytes that the descriptor took. */
  write(fd: number, data: Uint8Array): number;
  sendFile(socket: number, file: number, start: number, length: number): number;
  /** Waits until the channel is readable, the socket has room or the time is up, and says whether it was the first. */
  poll(channel: number, socket: number, milliseconds: number): boolean;
  /** The bytes that the socket's peer has yet to acknowledge. */
  sendQueue(socket: number): number;
  makeNonBlocking(fd: number): void;
  /** From here on, cycles are collected too. */
  startCollector(): void;
  exit(code: number): never;

  becomeUser(uid: number, gid: number): void;
  /** No new privileges, no core dump, and a bound on memory. */
  limitProcess(memoryBytes: number): void;
  filterSystemCalls(): void;
  /** From here on, only these files, and what lies beneath these folders, can be read. */
  restrictFiles(descriptors: number[]): void;
}

export const { native, firstArgument } = globalThis as unknown as { native: Native; firstArgument?: string };
