import { readFileSync } from 'node:fs';
import puppeteer, { type Browser, type Page } from 'puppeteer-core';
import { describeIf } from './shared';
import { findTool } from './tools';
import { until } from './wait';

export type BrowserName = 'Chromium' | 'Firefox';

const EXECUTABLES = {
  Chromium: process.env.CHROMIUM ?? ['chromium', 'chromium-browser', 'google-chrome'].map(findTool).find(Boolean),
  Firefox: process.env.FIREFOX ?? ['firefox-esr', 'firefox'].map(findTool).find(Boolean),
};

/** Text that would run a script, end the enclosing element or leave an attribute, were it taken for markup. */
export const MARKUP = [
  '<img src=x onerror=alert(1)>',
  '</script><script>alert(2)</script>',
  '"><b>bold</b> &amp; \'',
  '__proto__',
];

/** Neither can reach anything but this machine. */
export function launch(name: BrowserName, isDark = false) {
  const executablePath = EXECUTABLES[name];
  if (name === 'Chromium') {
    const args = ['--no-sandbox', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
    return puppeteer.launch({
      executablePath,
      args: [...args, `--blink-settings=preferredColorScheme=${isDark ? 0 : 1}`],
    });
  }
  const extraPrefsFirefox = {
    'network.dns.disabled': true,
    'layout.css.prefers-color-scheme.content-override': isDark ? 0 : 1,
  };
  return puppeteer.launch({ browser: 'firefox', executablePath, extraPrefsFirefox });
}

/** A page, as a user sees and works it. */
export class Tab {
  /** Script errors, policy violations and dialogs so far. */
  readonly problems: string[] = [];

  constructor(readonly page: Page) {
    page.on('pageerror', (error) => this.problems.push(String(error)));
    page.on(
      'console',
      (message) => /Content.Security.Policy/.test(message.text()) && this.problems.push(message.text()),
    );
    page.on('dialog', (dialog) => {
      this.problems.push(`dialog: ${dialog.message()}`);
      void dialog.dismiss();
    });
  }

  /** With all white space as single spaces. */
  text(selector = 'body') {
    return this.page.evaluate(
      (wanted) => document.querySelector<HTMLElement>(wanted)?.innerText.replace(/\s+/g, ' ') ?? '',
      selector,
    );
  }

  texts(selector: string) {
    return this.page.$$eval(selector, (elements) => elements.map(({ textContent }) => textContent));
  }

  async sees(wanted: string | RegExp, selector = 'body') {
    const has = (text: string) => (typeof wanted === 'string' ? text.includes(wanted) : wanted.test(text));
    await until(`the page shows ${wanted}`, async () => has(await this.text(selector)), 40_000).catch(async (error) => {
      throw new Error(`${error.message}. It shows: ${(await this.text(selector)).slice(0, 1500)}`);
    });
  }

  /** Waits until a view has all of its data. */
  async settled() {
    await this.page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve, 20))));
    await this.page.waitForFunction(() => document.querySelector('h1') && !document.querySelector('[aria-busy=true]'));
  }

  async go(address: string) {
    await this.page.evaluate((hash) => location.assign(hash), address);
    await this.settled();
  }

  /** The cells of the table of that name, without its head. */
  rows(name: string) {
    return this.page.$$eval(`.scroller[aria-label="${name}"] tbody tr`, (rows) =>
      rows.map((row) => [...row.cells].map(({ textContent }) => textContent!.trim())),
    );
  }

  /** Replaces what a field holds, as pasting does. */
  async fill(selector: string, text: string) {
    await this.page.waitForSelector(selector);
    await this.page.$eval(
      selector,
      (field: HTMLInputElement, value) => {
        field.focus();
        field.value = value;
        field.dispatchEvent(new Event('input', { bubbles: true }));
      },
      text,
    );
  }

  /** Presses Tab until what has this text or label has the focus. */
  async tabTo(wanted: string) {
    for (let presses = 0; presses < 200; presses++) {
      await this.page.keyboard.press('Tab');
      const name = await this.page.evaluate(
        () => document.activeElement!.ariaLabel ?? document.activeElement!.textContent,
      );
      if (name === wanted) return;
    }
    throw new Error(`the keyboard does not reach "${wanted}"`);
  }

  /** What the button for the table of that name would save. */
  download(name: string) {
    return this.page.$eval(
      `button[aria-label="Download CSV: ${name}"]`,
      (button) =>
        new Promise<string>((resolve) => {
          URL.createObjectURL = (blob: Blob) => (resolve(blob.text()), 'about:blank');
          HTMLAnchorElement.prototype.click = () => undefined;
          button.click();
        }),
    );
  }

  /** Those of axe-core, by all of its usual rules. */
  async violations(): Promise<string[]> {
    if (!(await this.page.evaluate('"axe" in window'))) {
      await this.page.evaluate(readFileSync(require.resolve('axe-core/axe.min.js'), 'utf8'));
    }
    return this.page.evaluate(`axe.run({ resultTypes: ['violations'] }).then(({ violations }) =>
      violations.map(({ id, nodes }) => id + ': ' + nodes[0].html + ' ' + nodes[0].failureSummary))`) as Promise<
      string[]
    >;
  }

  isWiderThanWindow() {
    return this.page.evaluate(() => document.documentElement.scrollWidth > document.documentElement.clientWidth);
  }
}

export type Open = (url: string, width?: number) => Promise<Tab>;

/** `describe`, for tests that open pages. They run in Chromium in light mode, and in Firefox in dark mode. */
export function describeInBrowsers(title: string, body: (open: Open, browser: BrowserName) => void) {
  for (const name of ['Chromium', 'Firefox'] as const) {
    const lack = `it needs ${name} on the PATH, or its path in ${name.toUpperCase()}`;
    describeIf(EXECUTABLES[name] !== undefined, lack, `${title}, in ${name}`, () => {
      let browser: Promise<Browser> | undefined;
      const pages: Page[] = [];
      afterEach(() => Promise.all(pages.splice(0).map((page) => page.close())));
      afterAll(async () => (await browser)?.close());
      body(async (url, width = 1280) => {
        browser ??= launch(name, name === 'Firefox');
        const tab = new Tab(await (await browser).newPage());
        pages.push(tab.page);
        await tab.page.setViewport({ width, height: 800 });
        await tab.page.goto(url);
        await tab.settled();
        return tab;
      }, name);
    });
  }
}
