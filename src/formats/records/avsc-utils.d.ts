// avsc's cursor, which has no types of its own.
declare module 'avsc/lib/utils' {
  export class Tap {
    constructor(buffer: Buffer);
    buf: Buffer;
  }
}
