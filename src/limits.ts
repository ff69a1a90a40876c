/** What chistream refuses to go past. docs/input.md says what happens at each. */
export const LIMITS = {
  /** One record, in bytes. With its framing it stays under a broker's default message.max.bytes. */
  recordBytes: 900_000,
  /** Levels of arrays and objects in one record. */
  nesting: 64,
  /** One term, in UTF-8 bytes. */
  termBytes: 1024,
  /** A category's name, in UTF-8 bytes. */
  categoryBytes: 256,
  categories: 4096,
  /** The value of --id-field, in bytes. */
  keyBytes: 1024,
  windowSteps: 4096,
} as const;
