import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Pulse } from '../views/data';
import { moment } from './format';
import { liveSource, readPulse, setToken, TokenNeeded } from './live-source';
import { ConnectionContext } from './source';

const PULSE_MS = 2000;

interface Link {
  /** The last from a server that had caught up. */
  pulse?: Pulse;
  /** How often the server has come back. */
  returns: number;
  trouble?: { reason: string; since: number; needsToken?: boolean };
}

/** Until a server that has started again has caught up, the views are not told of it, and keep what they show. */
function afterPulse(link: Link, answer: Pulse | Error): Link {
  const since = link.trouble?.since ?? Date.now();
  if (answer instanceof Error) {
    return { ...link, trouble: { reason: answer.message, since, needsToken: answer instanceof TokenNeeded } };
  }
  if (answer.isCatchingUp) return { ...link, trouble: { reason: 'The server is reading the results.', since } };
  return { pulse: answer, returns: link.returns + (link.trouble ? 1 : 0) };
}

function Login({ reason, onToken }: { reason: string; onToken(): void }): VNode {
  const submit = (event: Event): void => {
    event.preventDefault();
    setToken(new FormData(event.currentTarget as HTMLFormElement).get('token') as string);
    onToken();
  };
  return (
    <main class="login">
      <h1>chistream</h1>
      <form onSubmit={submit}>
        <label>
          Token <input name="token" type="password" autocomplete="current-password" required />
        </label>
        <button>Open</button>
      </form>
      <p role="alert">{reason}</p>
    </main>
  );
}

function Notice({ link: { pulse, trouble } }: { link: Link }): VNode {
  const { reason, since } = trouble ?? pulse?.outage ?? {};
  return (
    <div class="notice" role="alert">
      {reason && (
        <p>
          <strong>{reason}</strong> Since {moment(since!)}.{pulse && ' These are the last results received.'}
        </p>
      )}
    </div>
  );
}

/** Asks the server every few seconds whether anything has changed, while the page can be seen. */
export function LiveConnection({ children }: { children: ComponentChildren }): VNode {
  const [link, setLink] = useState<Link>({ returns: 0 });
  const [logins, setLogins] = useState(0);
  useEffect(() => {
    let timer: ReturnType<typeof setTimeout>;
    let hasEnded = false;
    const beat = async (isWanted: boolean): Promise<void> => {
      const answer = isWanted ? await readPulse().catch((error: Error) => error) : undefined;
      if (hasEnded) return;
      if (answer) setLink((before) => afterPulse(before, answer));
      timer = setTimeout(() => void beat(!document.hidden), PULSE_MS);
    };
    void beat(true);
    return () => {
      hasEnded = true;
      clearTimeout(timer);
    };
  }, [logins]);
  const { pulse, returns, trouble } = link;
  if (trouble?.needsToken) return <Login reason={trouble.reason} onToken={() => setLogins(logins + 1)} />;
  const connection = {
    source: liveSource,
    version: `${returns} ${pulse?.version}`,
    pulse,
    isCutOff: trouble !== undefined,
  };
  return (
    <>
      {pulse ? (
        <ConnectionContext.Provider value={connection}>{children}</ConnectionContext.Provider>
      ) : (
        <main aria-busy="true">
          <h1>chistream</h1>
        </main>
      )}
      <Notice link={link} />
    </>
  );
}
