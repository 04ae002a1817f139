import type { protocol } from "nearmatch-client";
import { broker } from "../state/connection.js";
import { copyLink } from "./clipboard.js";
import { Icon } from "./Icon.js";

type Head = protocol.DocumentHead;

const WHO = {
  private: "Only you",
  view: "Signed-in users with the link can read",
  edit: "Signed-in users with the link can edit",
};

interface Props {
  head: Head;
  address: string;
  share(sharing: Head["sharing"]): void;
}

export function isOwn({ owner }: Head): boolean {
  return owner === (broker.value?.welcome.user ?? "");
}

/** Who may open a dashboard or a saved query, and its link. */
export function Sharing({ head, address, share }: Props) {
  const isSignedIn = !!broker.value?.welcome.user;
  const isPrivate = isSignedIn && head.sharing === "private";
  return (
    <>
      {isSignedIn && isOwn(head) && (
        <select
          aria-label="Who has access"
          value={head.sharing}
          onChange={({ currentTarget }) => share(currentTarget.value as Head["sharing"])}
        >
          {Object.entries(WHO).map(([value, words]) => (
            <option key={value} value={value}>
              {words}
            </option>
          ))}
        </select>
      )}
      <button
        type="button"
        onClick={() =>
          copyLink(
            address,
            isPrivate ? "Copied a link that only you can open." : "Copied the link.",
          )
        }
      >
        <Icon name="link" /> Copy its link
      </button>
      <small class="muted">
        {!isSignedIn
          ? "This broker has no sign-in, so all who can reach it can read and edit this."
          : `${isOwn(head) ? "" : `${WHO[head.sharing]}. `}Each sees only the rows that they may read.`}
      </small>
    </>
  );
}
