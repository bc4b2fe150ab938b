// What Shopify adds to every page: the privacy API, and "Buy it now".

window.Shopify = {
  designMode: false,
  PaymentButton: { init() {} },
  loadFeatures(features, done) {
    if (features[0].name !== "consent-tracking-api") return;
    setTimeout(() => {
      window.Shopify.customerPrivacy = {
        analyticsProcessingAllowed: () => !document.cookie.includes("analytics=false"),
        setTrackingConsent({ analytics }) {
          // biome-ignore lint/suspicious/noDocumentCookie: it must be set before the event
          document.cookie = `analytics=${analytics}; path=/`;
          document.dispatchEvent(new CustomEvent("visitorConsentCollected"));
        },
      };
      done();
    });
  },
};

// It goes to the checkout with its form's fields: no cart, and no submit event.
document.addEventListener("click", ({ target }) => {
  const form = target.closest(".shopify-payment-button")?.closest("form");
  if (!form) return;
  form.action = "/buy-it-now";
  form.submit();
});
