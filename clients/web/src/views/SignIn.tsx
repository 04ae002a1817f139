import { useSignal } from "@preact/signals";
import { useEffect, useRef } from "preact/hooks";
import { refusal, signIn, trouble } from "../state/connection.js";
import { Notice } from "./Notice.js";

export function SignIn() {
  const field = useRef<HTMLInputElement>(null);
  const isBusy = useSignal(false);
  useEffect(() => field.current?.focus(), []);
  const failure = trouble.value || refusal.value;
  const submit = async (event: Event) => {
    event.preventDefault();
    isBusy.value = true;
    await signIn(field.current?.value ?? "");
    isBusy.value = false;
  };
  return (
    <main>
      <form class="panel sign-in" onSubmit={submit}>
        <h2>Sign in</h2>
        <p class="muted">
          This broker asks for an API key or a JWT. It is kept until you close the tab.
        </p>
        <label class="field">
          Token
          <input ref={field} type="password" autocomplete="current-password" required />
        </label>
        {failure && <Notice tone="danger">{failure}</Notice>}
        <button type="submit" class="primary" disabled={isBusy.value}>
          Sign in
        </button>
      </form>
    </main>
  );
}
