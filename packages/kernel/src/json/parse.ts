import { DeltaError } from "../errors/delta-error.js";
import { checkLimit, LIMITS } from "../limits.js";
import { ExactNumber, type Json, type JsonObject } from "./json.js";

const NUMBER = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?/y;
/** Where this is not found, every number is a small integer, and the engine's faster parser gives the same value. */
const UNUSUAL_NUMBER = /(?:^|[:,[])\s*(?:-0|-?\d{16}|-?\d+[.eE])/;
/** Text this short cannot nest too deeply. */
const SHORT_TEXT = 2 * LIMITS.jsonDepth;
const KEYWORDS: readonly (readonly [string, Json])[] = [
  ["null", null],
  ["true", true],
  ["false", false],
];

interface Cursor {
  readonly text: string;
  offset: number;
}

/** Parses JSON without rounding any number. */
export function parseJson(text: string): Json {
  if (text.length <= SHORT_TEXT && !UNUSUAL_NUMBER.test(text)) {
    try {
      return JSON.parse(text);
    } catch {
      // The parser below says what is wrong, and where.
    }
  }
  const cursor = { text, offset: 0 };
  const value = readValue(cursor, 0);
  if (peek(cursor) !== undefined) throw invalid(cursor, "text follows the value");
  return value;
}

function readValue(cursor: Cursor, depth: number): Json {
  checkLimit("The nesting of a JSON value", depth, LIMITS.jsonDepth);
  const first = peek(cursor);
  if (first === '"') return readString(cursor);
  if (first === "{") return readObject(cursor, depth);
  if (first === "[") return readItems(cursor, "]", () => readValue(cursor, depth + 1));
  for (const [word, value] of KEYWORDS) {
    if (cursor.text.startsWith(word, cursor.offset)) {
      cursor.offset += word.length;
      return value;
    }
  }
  return readNumber(cursor);
}

function readObject(cursor: Cursor, depth: number): JsonObject {
  const entries = readItems(cursor, "}", (): [string, Json] => {
    if (peek(cursor) !== '"') throw invalid(cursor, "expected a key");
    const key = readString(cursor);
    if (!accept(cursor, ":")) throw invalid(cursor, "expected a colon");
    return [key, readValue(cursor, depth + 1)];
  });
  return Object.fromEntries(entries);
}

function readItems<T>(cursor: Cursor, closing: string, readItem: () => T): T[] {
  const items: T[] = [];
  cursor.offset++;
  if (accept(cursor, closing)) return items;
  do items.push(readItem());
  while (accept(cursor, ","));
  if (!accept(cursor, closing)) throw invalid(cursor, `expected a comma or ${closing}`);
  return items;
}

function readString(cursor: Cursor): string {
  const { text, offset } = cursor;
  let end = offset + 1;
  while (end < text.length && text[end] !== '"') end += text[end] === "\\" ? 2 : 1;
  try {
    const value: string = JSON.parse(text.slice(offset, end + 1));
    cursor.offset = end + 1;
    return value;
  } catch {
    throw invalid(cursor, "a string is unfinished or badly escaped");
  }
}

function readNumber(cursor: Cursor): Json {
  NUMBER.lastIndex = cursor.offset;
  const match = NUMBER.exec(cursor.text);
  if (match === null) throw invalid(cursor, "expected a value");
  const [text, fraction, exponent] = match;
  checkLimit("The length of a JSON number", text.length, LIMITS.numberLength);
  cursor.offset += text.length;
  const value = Number(text);
  if (fraction === undefined && exponent === undefined && !Number.isSafeInteger(value)) return BigInt(text);
  return String(value) === text ? value : new ExactNumber(text);
}

function peek(cursor: Cursor): string | undefined {
  while (cursor.offset < cursor.text.length && " \t\r\n".includes(cursor.text[cursor.offset])) cursor.offset++;
  return cursor.text[cursor.offset];
}

function accept(cursor: Cursor, character: string): boolean {
  if (peek(cursor) !== character) return false;
  cursor.offset++;
  return true;
}

function invalid(cursor: Cursor, problem: string): DeltaError {
  return new DeltaError("INVALID_JSON", { problem, offset: cursor.offset });
}
