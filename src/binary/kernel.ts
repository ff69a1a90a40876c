const PAGE_BYTES = 65536;
const compiled = new Map<Uint8Array, WebAssembly.Module>();

/** A new instance of a `*.as.ts` file, with a memory of its own. */
export function startKernel<Kernel>(bytes: Uint8Array<ArrayBuffer>, imports?: WebAssembly.Imports): Kernel {
  if (!compiled.has(bytes)) compiled.set(bytes, new WebAssembly.Module(bytes));
  // V8 finds the functions of a plain object faster than those of the exports themselves.
  return { ...new WebAssembly.Instance(compiled.get(bytes)!, imports).exports } as Kernel;
}

/** Makes a memory at least this large. If it grows, the arrays that were made over it become empty. */
export function reserve(memory: WebAssembly.Memory, bytes: number): void {
  const lacking = bytes - memory.buffer.byteLength;
  if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES));
}
