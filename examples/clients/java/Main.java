// Fetch phase codes, then read an error.
import java.util.stream.Collectors;
import org.openapitools.client.ApiClient;
import org.openapitools.client.ApiException;
import org.openapitools.client.api.NullsteerApi;
import org.openapitools.client.model.*;

public class Main {
    static WeightsRequest request(double nullAzDeg) {
        return new WeightsRequest()
            .array(new ArraySpec()
                .kind(ArraySpec.KindEnum.LINEAR).nx(64).dx(0.5).unit(ArraySpec.UnitEnum.WAVELENGTH))
            .look(new DirectionSpec().azDeg(10.0))
            .addNullsItem(new NullSpec().azDeg(nullAzDeg))
            .hardware(new HardwareSpec().phaseOnly(true).phaseBits(6));
    }

    public static void main(String[] args) throws Exception {
        ApiClient client = new ApiClient();
        client.updateBaseUri(args[0]);
        NullsteerApi api = new NullsteerApi(client);

        WeightsResponse result = api.weights(request(-35));
        System.out.println("codes " + result.getSettings().getPhaseCode().stream()
            .map(String::valueOf).collect(Collectors.joining(" ")));
        System.out.println("depth_db " + result.getNulls().get(0).getDepthDb());

        try {
            api.weights(request(10));
        } catch (ApiException refusal) {
            Problem problem = client.getObjectMapper().readValue(refusal.getResponseBody(), Problem.class);
            System.out.println("error " + problem.getCode() + " " + problem.getErrors().get(0).getField());
        }
    }
}
