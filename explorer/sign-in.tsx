import type { JSX } from "preact";
import { useState } from "preact/hooks";

export function SignIn({ reason, onToken }: { reason?: string; onToken(token: string): void }): JSX.Element {
  const [token, setToken] = useState("");
  const submit = (event: Event): void => {
    event.preventDefault();
    onToken(token.trim().replace(/^Bearer\s+/i, ""));
  };
  return (
    <main class="centred">
      <form class="card sign-in stack" onSubmit={submit}>
        <img src="explore/icon.svg" alt="" width="36" height="36" />
        <h1>This service needs a token</h1>
        <p class="quiet">It is kept in this tab alone, and never goes in a link.</p>
        {reason && (
          <p class="problem" role="alert">
            {reason}
          </p>
        )}
        <label class="field">
          Token
          <input
            type="password"
            required
            pattern="[ -~]+"
            autocomplete="off"
            value={token}
            onInput={(event) => setToken(event.currentTarget.value)}
          />
        </label>
        <button type="submit" class="primary">
          Continue
        </button>
      </form>
    </main>
  );
}
