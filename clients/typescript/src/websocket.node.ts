import NodeWebSocket from "ws";

/** Node has no WebSocket of its own before version 22. */
export const Socket = NodeWebSocket as unknown as typeof WebSocket;
