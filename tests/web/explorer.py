"""The explorer, driven as a user drives it."""

from urllib.parse import urlsplit

from playwright.sync_api import expect

WRONG = "MATCH (p:Person)-[:ACTD_IN]->(m:Movie) RETURN m.title ORDER BY m.title"
RIGHT = WRONG.replace("ACTD", "ACTED")
RESPELT = RIGHT.replace("ACTED_IN", "actedIn")
REPAIR = "replaced :ACTD_IN with :ACTED_IN"
TWO_FAULTS = "MATCH (m:MOVIE) RETURN m.titled ORDER BY m.titled"
"""Its label has a fix. Its key, which the graph once had, has only a guess."""
HOSTILE = [
    "<img src=x onerror='document.title=1'>",
    "</td><script>document.title=1</script>",
    '=HYPERLINK("x", "y")',
]


class Explorer:
    def __init__(self, page, url):
        self.page = page
        self.faults = []
        self._origin = urlsplit(url).netloc
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("console", self._check_message)
        page.on("request", self._check_request)
        page.goto(url)
        self.editor = page.get_by_role("textbox", name="Cypher query")
        self.panels = page.get_by_role("article")
        self.titles = self.panels.get_by_role("heading")
        self.steps = page.get_by_role("region", name="Visited").locator(".step")
        self.connection = page.get_by_label("Connection")
        self.saving = page.get_by_label("Saving")
        self.toast = page.locator(".toast")

    def sign_in(self, token):
        self.page.get_by_label("Token").fill(token)
        self.page.keyboard.press("Enter")
        expect(self.connection).to_have_text("connected")

    def add_card(self):
        self.button("Add to dashboard").click()
        expect(self.toast).to_contain_text("Added to")

    def copied(self):
        return self.page.evaluate("navigator.clipboard.readText()")

    def drawn(self, name):
        """Wait for the picture or the chart of that name, and return its element."""
        image = self.page.get_by_role("img", name=name)
        image.and_(self.page.locator("canvas[width], :has(canvas)")).wait_for()
        return image

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def cells(self, panel=0):
        return self.panels.nth(panel).get_by_role("cell")

    def go(self, view):
        self.page.get_by_role("link", name=view, exact=True).click()

    def set(self, **fields):
        self.button("Options").click()
        for label, value in fields.items():
            self.page.get_by_label(label.replace("_", " "), exact=True).fill(str(value))
        self.button("Options").click()

    def write(self, text):
        # Typing over coloured text, Chromium tries an inline style, and logs the policy's refusal.
        self.editor.press("Control+a")
        self.editor.press("Backspace")
        self.page.keyboard.insert_text(text)

    def start(self, text):
        self.write(text)
        self.editor.press("Control+Enter")

    def run(self, text):
        self.start(text)
        self.wait()

    def wait(self):
        expect(self.page.get_by_role("region", name="Answers")).to_have_attribute(
            "aria-busy", "false"
        )

    def unfold(self, title):
        self.page.locator(".fold summary", has_text=title).click()

    def download(self, button, place=0):
        """Return the name and the text of the file that a button gives."""
        with self.page.expect_download() as saved:
            self.button(button).nth(place).click()
        return saved.value.suggested_filename, saved.value.path().read_bytes().decode("utf-8-sig")

    def _check_message(self, message):
        """A breach of the Content-Security-Policy is only ever reported here."""
        if message.type in ("error", "warning") and "WebSocket" not in message.text:
            self.faults.append(message.text)

    def _check_request(self, request):
        if urlsplit(request.url.removeprefix("blob:")).netloc != self._origin:
            self.faults.append(request.url)
