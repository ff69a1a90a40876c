/* For the code that the explorer runs too. A browser has no Buffer. */
const encoder = new TextEncoder();

export const utf8Of = (text: string): Uint8Array => encoder.encode(text);
