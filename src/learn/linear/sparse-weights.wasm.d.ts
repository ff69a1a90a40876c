declare const bytes: Uint8Array<ArrayBuffer>;
export = bytes;
