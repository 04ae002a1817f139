/** Markdown becomes elements by way of its tokens, and never by way of HTML. */
import { Lexer, type MarkedToken, type Token } from "marked";
import type { protocol } from "nearmatch-client";
import { type ComponentChildren, createElement } from "preact";
import { useMemo } from "preact/hooks";
import { filled } from "../../dashboards/filling.js";

const TAGS = { paragraph: "p", blockquote: "blockquote", strong: "strong", em: "em", del: "del" };
const LINKABLE = /^(https?:\/\/|mailto:|#)/i;
const ENTITIES = new Map(
  Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', apos: "'", nbsp: "\u00a0" }),
);

interface Props {
  text: string;
  parameters: protocol.Parameter[];
}

/** Values are filled in after parsing, so that none can be read as Markdown. */
export function Markdown({ text, parameters }: Props) {
  const tokens = useMemo(() => tokensOf(text), [text]);
  const all = (inner: Token[] = []): ComponentChildren => (inner as MarkedToken[]).map(one);
  const link = (href: string, content: ComponentChildren) => {
    // A value may be a whole address. In a part of one, it is only that part.
    const isWhole = /^\$[\p{L}\p{N}_]+$/u.test(href);
    const escaped = (value: string) => encodeURIComponent(value.toWellFormed());
    const address = filled(unescaped(href), parameters, isWhole ? undefined : escaped);
    if (!LINKABLE.test(address)) return content;
    return (
      <a href={address} target={address.startsWith("#") ? undefined : "_blank"} rel="noreferrer">
        {content}
      </a>
    );
  };
  const one = (token: MarkedToken): ComponentChildren => {
    switch (token.type) {
      case "paragraph":
      case "blockquote":
      case "strong":
      case "em":
      case "del":
        return createElement(TAGS[token.type], null, all(token.tokens));
      case "heading":
        // The card's own title is of level 3.
        return <h4 class={`level-${token.depth}`}>{all(token.tokens)}</h4>;
      case "list": {
        const items = token.items.map((item) => createElement("li", null, all(item.tokens)));
        return token.ordered ? <ol start={Number(token.start)}>{items}</ol> : <ul>{items}</ul>;
      }
      case "table": {
        const line = (cells: typeof token.header, tag: string) => (
          <tr>
            {cells.map(({ align, tokens }) =>
              createElement(tag, { style: { textAlign: align ?? "left" } }, all(tokens)),
            )}
          </tr>
        );
        return (
          <table>
            <thead>{line(token.header, "th")}</thead>
            <tbody>{token.rows.map((row) => line(row, "td"))}</tbody>
          </table>
        );
      }
      case "link":
        return link(token.href, all(token.tokens));
      case "image":
        // To load it would tell its host who reads the dashboard.
        return link(token.href, filled(token.text, parameters) || token.href);
      case "code":
        return <pre>{filled(token.text, parameters)}</pre>;
      case "codespan":
        return <code>{filled(token.text, parameters)}</code>;
      case "checkbox":
        return token.checked ? "☑ " : "☐ ";
      case "br":
      case "hr":
        return createElement(token.type, null);
      case "space":
      case "def":
        return null;
      case "text":
        return token.tokens ? all(token.tokens) : filled(unescaped(token.text), parameters);
      case "html":
        if (/^<br ?\/?>\s*$/i.test(token.text)) return <br />;
        return createElement(token.block ? "p" : "span", null, filled(token.text, parameters));
      default:
        return token.text;
    }
  };
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls must be reachable by keyboard
    <div class="markdown" tabIndex={0}>
      {all(tokens)}
    </div>
  );
}

/** Text that is nested too deeply for the parser is shown as it is. */
function tokensOf(text: string): Token[] {
  try {
    return Lexer.lex(text);
  } catch {
    return [{ type: "code", raw: text, text }];
  }
}

function unescaped(text: string): string {
  return text.replace(/&(\w+);/g, (whole, name) => ENTITIES.get(name) ?? whole);
}
