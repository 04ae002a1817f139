-- Runs each line of standard input, a JSON list of Lua code and its arguments, and prints the result.
local pending = ""

-- What the server has told the user, and for each file the version whose findings it last sent.
_G.told, _G.published = {}, {}
vim.lsp.handlers["window/showMessage"] = function(_, params) table.insert(told, params.message) end
local show = vim.lsp.handlers["textDocument/publishDiagnostics"]
vim.lsp.handlers["textDocument/publishDiagnostics"] = function(err, params, ...)
  published[params.uri] = params.version
  return show(err, params, ...)
end

function _G.client() return (vim.lsp.get_clients or vim.lsp.get_active_clients)()[1] end

local function run(line)
  local request = vim.json.decode(line)
  return assert(loadstring(request[1]))(unpack(request, 2))
end

vim.fn.stdioopen({
  on_stdin = function(channel, lines)
    pending = pending .. table.concat(lines, "\n")
    if pending:sub(-1) == "\n" then
      local line = pending
      pending = ""
      vim.schedule(function()
        local is_done, result = pcall(run, line)
        vim.fn.chansend(channel, vim.json.encode({ is_done = is_done, result = result }) .. "\n")
      end)
    end
  end,
})
