package sdk;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.lang.ref.WeakReference;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import kotlinx.coroutines.flow.Flow;
import kotlinx.coroutines.flow.FlowKt;
import notes.Client;
import notes.DiskException;
import notes.Edition;
import notes.Faults;
import notes.JavaAdvisor;
import notes.JavaCourier;
import notes.JavaDial;
import notes.JavaScreen;
import notes.JavaTeller;
import notes.JavaTransport;
import notes.JavaVault;
import notes.Keyring;
import notes.Label;
import notes.Ledger;
import notes.LedgerException;
import notes.Mask;
import notes.Note;
import notes.NotesException;
import notes.NotesFunctions;
import notes.NotesLibrary;
import notes.Player;
import notes.Report;
import notes.Screen;
import notes.Seal;
import notes.Shape;
import notes.SyncException;
import notes.Ticker;
import notes.TimeoutException;
import notes.Token;
import notes.Upload;
import notes.Urgency;
import notes.Widths;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import ropeway.Endpoint;
import ropeway.Event;
import ropeway.FlowWrapper;
import ropeway.Options;
import ropeway.RopewayException;
import ropeway.Scope;

@Timeout(60)
class JavaTest {
    private final ExecutorService main = Executors.newSingleThreadExecutor();
    private final Endpoint endpoint = NotesLibrary.INSTANCE.open(new Options().withMainExecutor(main));
    private final Scope scope = endpoint.scope();

    @AfterEach
    void nothingIsLeftOpen() throws Exception {
        scope.closeAndJoin().get();
        assertEquals(0, endpoint.snapshot().getHandles(), endpoint.snapshot().toString());
        endpoint.closeAndJoin().get();
        main.shutdown();
    }

    @Test
    void v10AWholeProgramNeedsNoKotlinType() throws Exception {
        List<String> shown = new ArrayList<>();

        JavaTransport transport = note -> CompletableFuture.runAsync(() -> shown.add("sent " + note.getTitle()));

        try (Client client = new Client("ann", JavaTransport.toService(transport))) {
            client.create("Plan").append("two words");
            int words = client.document(0).note().wordCount();
            client.sync().thenRun(() -> shown.add(words + " words")).get();
            client.create("");
        } catch (NotesException.BadTitle error) {
            shown.add(error.getMessage());
        }

        assertEquals(List.of("sent Plan", "2 words", "\"\" cannot be a title"), shown);
    }

    @Test
    void v10UnsignedTypesAreSignedOnesOfTheSameWidth() {
        Widths widths = Widths.of((byte) -1, (short) -1, -1, -1L, -2, List.of((short) -3));
        assertEquals("255 65535 4294967295 18446744073709551615 Some(4294967294) [65533]", widths.spelled());
        assertEquals(
                List.of((byte) -1, (short) -1, -1, -1L, -2, List.of((short) -3)),
                List.of(widths.getTiny(), widths.getSmall(), widths.getMedium(), widths.getLarge(),
                        widths.getMaybe(), widths.getMany()));
        Ledger ledger = Ledger.of(List.of(-1, 1), scope);
        assertEquals(1L << 32, ledger.total());
        assertEquals(List.of(-1, 1), ledger.entriesForJava());
    }

    @Test
    void v10EachKindOfValueIsMade() {
        assertEquals(6, Shape.area(Shape.Box.of(2, 3)));
        assertEquals(0, Shape.area(Shape.Dot.INSTANCE));
        assertEquals("no. 200", Label.create((byte) 200).getText());
        assertEquals(List.of(30, -1L), List.of(Urgency.HIGH.getValue(), Mask.EVERYTHING.getValue()));
        assertEquals(5, Ledger.echoKeys(Keyring.of(Map.of(new byte[] {1}, 5))).getCounts().get(new byte[] {1}));

        UUID id = UUID.randomUUID();
        Upload upload = Upload.of("a", id, URI.create("https://a.example/"), 1, 2, Map.entry(3, "c"), new Seal(), null);
        JavaCourier courier = JavaCourier.of(NotesFunctions.courier(null, scope));
        assertEquals(upload, courier.upload(upload));
        assertEquals(Map.entry(3, "c"), upload.getPage());
        assertEquals(Map.entry(id, 4L), courier.pair(Map.entry(id, 4L)));
    }

    @Test
    void v10DefaultsHaveOverloads() {
        assertEquals("", new Note("Plan").getBody());
        assertEquals("1 2 3 4 None [7]", Widths.of((byte) 1, (short) 2, 3, 4).spelled());
        assertEquals(1, new Report(List.of()).getTimeout().getSeconds());
        try (Edition edition = Edition.of(3)) {
            assertEquals("3.0", edition.toString());
        }
        Ledger ledger = Ledger.defaultForJava(scope);
        ledger.add(5);
        ledger.add(7, (byte) 2);
        assertEquals(List.of(5, 7, 7), ledger.entriesForJava());
        JavaTeller teller = JavaTeller.of(Ledger.teller(scope));
        assertEquals(List.of(4L, 20L), List.of(teller.fee(200), teller.fee(200, (byte) 10)));
    }

    @Test
    void v10MethodsNamedAsObjectsAreCalled() {
        Ledger ledger = Ledger.of(List.of(1, 2), scope).clone();
        assertEquals(List.of("waited", true, 2, 2),
                List.of(ledger.wait(), ledger.notify(), ledger.notifyAll(), ledger.finalize()));
    }

    @Test
    void v10EveryErrorIsCaught() {
        Ledger ledger = Ledger.of(List.of(3), scope);
        assertEquals(2, assertThrows(LedgerException.Short.class, () -> ledger.cover(5)).getCents());
        assertEquals(9, assertThrows(TimeoutException.class, () -> Faults.waitForJava(9)).getSeconds());
        assertEquals("no disk", assertThrows(NotesException.Storage.class, Faults::store).getCause().getMessage());
        assertThrows(RopewayException.Panic.class, () -> new Token("crash", scope).crash());

        CompletableFuture<Void> sync = Client.offline("ann", scope).sync();
        Throwable cause = assertThrows(ExecutionException.class, sync::get).getCause();
        assertInstanceOf(SyncException.Offline.class, assertInstanceOf(NotesException.Sync.class, cause).getValue());
    }

    @Test
    void v10AFailedFutureIsRustsTypedError() {
        JavaTransport transport = note -> CompletableFuture.runAsync(() -> {
            throw new NotesException.Sync(SyncException.Conflict.of(-1));
        });
        Client client = new Client("ann", JavaTransport.toService(transport), scope);
        client.create("Plan");
        Throwable cause = assertThrows(ExecutionException.class, client.sync()::get).getCause();
        assertEquals("cannot sync: the server has revision 18446744073709551615", cause.getMessage());
    }

    @Test
    void v10CancellingAFutureCancelsRustsJobAndTheFutureThatItAwaits() throws Exception {
        CompletableFuture<Void> started = new CompletableFuture<>();
        CompletableFuture<Void> sending = new CompletableFuture<>();
        JavaTransport transport = note -> {
            started.complete(null);
            return sending;
        };
        Client client = new Client("ann", JavaTransport.toService(transport), scope);
        client.create("Plan");
        CompletableFuture<Void> sync = client.sync();
        started.get();
        sync.cancel(false);
        assertThrows(CancellationException.class, sending::get);
    }

    @Test
    void v10ClosingAScopeCancelsItsFutures() {
        Scope inner = scope.child();
        CompletableFuture<Void> hanging = new Token("hang", inner).hang();
        inner.close();
        assertThrows(CancellationException.class, hanging::get);
    }

    @Test
    void v10AServiceIsImplementedWithRustsDefaultBodies() throws Exception {
        JavaAdvisor advisor = new JavaAdvisor() {
            @Override
            public void hear(String text) {}

            @Override
            public int score(String text) {
                return -1;
            }

            @Override
            public CompletableFuture<String> nickname(String text) {
                return CompletableFuture.completedFuture(text + "y");
            }
        };
        assertEquals("4294967295, Joey, Joe scores 4294967295, bye Joey, true",
                NotesFunctions.consult(JavaAdvisor.toService(advisor), "Joe", scope).get());
        assertSame(advisor, JavaAdvisor.of(JavaAdvisor.toService(advisor)));
        JavaTeller teller = (cents, percent) -> cents * percent;
        assertEquals(30, Ledger.of(List.of(3), scope).fee(JavaTeller.toService(teller)));
    }

    @Test
    void v10PropertiesAreGettersAndSetters() {
        Player player = new Player(scope);
        player.setVolume((byte) 200);
        assertEquals(100, player.getVolume());
        JavaDial dial = JavaDial.of(NotesFunctions.rustDial(scope));
        dial.setLevel((byte) 4);
        dial.setCaption("loud");
        NotesFunctions.turn(JavaDial.toService(dial), scope);
        assertEquals("5 loud!", dial.getLevel() + " " + dial.getCaption());
    }

    @Test
    void v10FlowsHaveJavasItemsInBothDirections() throws Exception {
        JavaVault rust = JavaVault.of(Faults.vault(scope));
        List<Integer> items = new ArrayList<>();
        CompletableFuture<?> ended = new FlowWrapper<>(rust.revisions(4)).toFuture(items::add);
        Throwable cause = assertThrows(ExecutionException.class, ended::get).getCause();
        assertEquals(List.of(1), items);
        assertEquals(4, assertInstanceOf(SyncException.Conflict.class, cause).getRevision());
        assertNull(Faults.ending(FlowKt.asFlow(List.of(1, -1)), scope).get());

        JavaVault java = new JavaVault() {
            @Override
            public CompletableFuture<Void> raise(NotesException error) {
                return CompletableFuture.failedFuture(error);
            }

            @Override
            public Report echo(Report report) {
                return report;
            }

            @Override
            public Flow<Integer> revisions(long revision) {
                return rust.revisions(revision);
            }

            @Override
            public void read() {
                throw new DiskException.Io("cannot read x", new Exception("worn out"));
            }
        };
        assertNull(Faults.check(JavaVault.toService(java), scope).get());
    }

    private static final class Lines implements JavaScreen {
        final BlockingQueue<Thread> threads = new LinkedBlockingQueue<>();
        int closes;

        @Override
        public void show(int line) {
            threads.add(Thread.currentThread());
        }

        @Override
        public void offer(Token token) {}

        @Override
        public CompletableFuture<String> ask(String question) {
            return CompletableFuture.completedFuture("yes");
        }

        @Override
        public void close() {
            closes++;
        }
    }

    @Test
    void v10AnImplementationIsOneObjectHoweverOftenItIsWrapped() {
        List<Event.Kind> events = new ArrayList<>();
        endpoint.addEventListener(event -> events.add(event.getKind()));
        Ticker ticker = new Ticker(scope);
        Lines lines = new Lines();
        ticker.watch(JavaScreen.toService(lines));
        ticker.unwatch(JavaScreen.toService(lines));
        assertEquals(List.of(0, 1), List.of(ticker.audience(), lines.closes));
        assertTrue(events.contains(Event.Kind.CLOSE));
    }

    @Test
    void s7JavasWeakListenerLivesAsLongAsJavasObject() throws Exception {
        Ticker ticker = new Ticker(scope);
        Lines lines = new Lines();
        ticker.watch(Screen.Companion.weak(JavaScreen.toService(lines)));
        System.gc();
        ticker.send(1, 1);
        assertSame(main.submit(Thread::currentThread).get(), lines.threads.take());
        WeakReference<Lines> owner = new WeakReference<>(lines);
        lines = null;
        while (ticker.audience() > 0) {
            System.gc();
            Thread.sleep(5);
        }
        assertNull(owner.get());
    }
}
