// Swagger UI, set to send requests to wherever this page came from and to nowhere else.

const schema = await (await fetch("openapi.json")).json();

SwaggerUIBundle({
  dom_id: "#explorer",
  spec: { servers: [{ url: new URL(".", location.href).href.slice(0, -1) }], ...schema },
  deepLinking: true,
  displayRequestDuration: true,
  validatorUrl: null,
  syntaxHighlight: false, // it takes minutes over a large reply
});
