/** What chistream refuses to go past. docs/input.md says what happens at each. */
export const LIMITS = {
  /** One record, in bytes. With its framing it stays under a broker's default message.max.bytes. */
  recordBytes: 900_000,
  /** Levels of arrays and objects in one record. */
  nesting: 64,
  /** One term, in UTF-8 bytes. */
  termBytes: 1024,
  /** What is looked up: room for an n-gram of five such terms. */
  searchBytes: 5200,
  examples: 100,
  /** Of `suggest` and `check-labels`. */
  listedRecords: 5000,
  /** A category's name, in UTF-8 bytes. */
  categoryBytes: 256,
  categories: 4096,
  /** Of one record, with --multi-label. */
  labels: 256,
  /** The value of --id-field, in bytes. */
  keyBytes: 1024,
  windowSteps: 4096,
  /** A file may unpack to so many bytes, plus `unpackedRatio` times its size. gzip cannot reach that ratio. */
  unpackedBytes: 2 ** 30,
  unpackedRatio: 1100,
  /** What has to be held in memory: a piped archive or Parquet file, a Parquet page, the texts of a workbook. */
  heldBytes: 2 ** 28,
  archiveMembers: 1_000_000,
  /** How many archives may lie inside each other. A workbook is one. */
  archiveNesting: 3,
  rowGroupBytes: 2 ** 30,
  /** In a Parquet page, and in the lists of a row group. */
  parquetValues: 16_000_000,
  /** All values of one row of Parquet or Avro. */
  rowBytes: 2 ** 26,
  avroBlockBytes: 2 ** 24,
} as const;
