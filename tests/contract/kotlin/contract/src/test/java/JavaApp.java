import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ForkJoinPool;
import prices.PriceService;
import prices.PricesLibrary;
import prices.Quote;
import ropeway.Endpoint;
import ropeway.FlowWrapper;
import ropeway.Job;
import ropeway.Scope;
import ropeway.SuspendWrapper;

/** Gets one price in each way that Java has. */
final class JavaApp {
    static List<Long> cents() throws Exception {
        Executor executor = ForkJoinPool.commonPool();
        CompletableFuture<Quote> answer = new CompletableFuture<>();
        CompletableFuture<Quote> tick = new CompletableFuture<>();
        CompletableFuture<Throwable> end = new CompletableFuture<>();
        try (Endpoint endpoint = PricesLibrary.INSTANCE.open(); Scope scope = endpoint.scope()) {
            PriceService prices = scope.take(PriceService.Companion, "prices");
            prices.quoteAsync("ACME", scope, (quote, error) -> answer.complete(quote));
            Job job = new FlowWrapper<>(prices.ticks("ACME")).subscribe(scope, executor, tick::complete, end::complete);
            CompletableFuture<Quote> future = new SuspendWrapper<Quote>(next -> prices.quote("ACME", next)).toFuture();

            List<Quote> quotes = List.of(answer.get(), tick.get(), future.get(), prices.quoteSync("ACME"));
            job.cancel();
            end.get();
            return quotes.stream().map(Quote::getCents).toList();
        }
    }
}
