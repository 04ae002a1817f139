function s(i,n){let r=[...i.slice(0,2*n+1)];return r.length>n?`${r.slice(0,n).join("")}\u2026`:i}export{s as a};
