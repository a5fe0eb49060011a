import { isDeepStrictEqual } from 'node:util';
import { isInside } from '../core/system';

/** What else is known of a config file before and after a reload. */
export interface Circumstances {
  hadPassword: boolean;
  hasPassword: boolean;
  hadUser: boolean;
  hasUser: boolean;
  hasListings: boolean;
  wasLogInRoot: boolean;
  /** The old file gave this key a value. */
  wasWritten: boolean;
}

/** Whether a key's new value may give a visitor something that the old one did not. */
export type Widens<T> = (old: T, next: T, circumstances: Circumstances) => unknown;

export const never = (): boolean => false;

export const changed = (old: unknown, next: unknown): boolean => !isDeepStrictEqual(old, next);

export const turnedOff = (old: unknown, next: unknown): unknown => old && !next;

export const turnedOn = (old: unknown, next: unknown): unknown => !old && next;

/** For a key that does its best while it is unset. */
export const declined = (old?: boolean, next?: boolean): boolean => next === false && old !== false;

export const reachesFurther = (old: string[], next: string[]): boolean =>
  next.some((path) => !old.some((top) => isInside(path, top)));

export const morePublic: Widens<string[]> = (old, next, { hadPassword, hasPassword }) =>
  hadPassword && hasPassword && reachesFurther(old, next);

/** One of two ways to log in may go, so long as the other stays. */
export const otherLogin: Widens<string | undefined> = (old, next, { hadPassword, hasPassword }) =>
  hadPassword && old !== next && (next ?? !hasPassword);

export const otherPassword: Widens<string | undefined> = (old, next, { hadPassword, hadUser, hasUser }) =>
  hadPassword && hasUser && (hadUser ? old !== next : !next);

/** The working directory stops being the default when hosts are added, and that exposes nothing. */
export const otherRoot: Widens<string | undefined> = (old, next, { wasWritten }) =>
  old !== next && (next ?? wasWritten);

export const moreOrigins = (old: string[], next: string[]): boolean =>
  !old.includes('*') && next.some((origin) => !old.includes(origin));

const DOT_POLICIES = [false, 'well-known', true];

export const moreDots = (old: boolean | string, next: boolean | string): boolean =>
  DOT_POLICIES.indexOf(next) > DOT_POLICIES.indexOf(old);
